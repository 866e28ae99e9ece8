"""Keeping users' text from being run as a formula when a CSV file is opened in a spreadsheet."""

import re

FORMULA_START = ("=", "+", "-", "@")
FORMULA_SIGN = f"[{re.escape(''.join(FORMULA_START))}]"
LIKE_FORMULA = rf"^\s*{FORMULA_SIGN}"
PLAIN_NUMBER = r"-?(0|[1-9]\d*)(\.\d+)?([eE][-+]?\d+)?"  # 007 is a name


def guarded_cell(cell: object) -> object:
    """A CSV cell has no type, so an apostrophe marks it as text. A negative number or a lone sign needs none."""
    is_risky = isinstance(cell, str) and len(cell) > 1 and re.match(LIKE_FORMULA, cell)
    return f"'{cell}" if is_risky and not re.fullmatch(PLAIN_NUMBER, str(cell)) else cell
