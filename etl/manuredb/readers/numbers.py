"""One cell's text to a number: plain, a range, a bound or with a spread, perhaps with a unit."""

import math
import re
from typing import NamedTuple

from manuredb.errors import CellError
from manuredb.text import plain, quoted

_PLACEHOLDERS = frozenset(
    {"", "-", "--", ".", "?", "na", "n.a.", "n.a", "n/a", "nd", "n.d.", "n.d", "nr", "n.r.", "nan", "null"}
    | {"#n/a", "#value!", "#div/0!", "#ref!", "#name?", "#num!", "#null!", "missing", "unknown", "not reported"}
)
_DIGITS = r"(?:\d{1,3}(?:[ ']\d{3})+(?!\d)(?:[.,]\d+)?|\d[\d.,]*|[.,]\d+)"
_NUMBER = rf"[-+]?{_DIGITS}(?:[eE][-+]?\d{{1,3}}| ?[x×*·] ?10 ?(?:\^ ?[-+]?|[-+])\d{{1,3}})?"
_CELL = re.compile(
    rf"(?P<bound><=?|>=?|≤|≥)? ?(?:(?:~|≈|ca?\.?|approx\.?|about) ?)?(?P<first>{_NUMBER})"
    rf"(?: ?(?:±|\+/?-) ?(?P<spread>{_NUMBER})| ?(?:-|~|to) ?(?P<second>{_NUMBER}))? ?(?P<unit>(?:[^\W\d]|%).*)?"
)
_POWER = re.compile(r"[eE]| ?[x×*·] ?10 ?\^? ?")
_MAX_LENGTH = 300


class Reading(NamedTuple):
    value: float
    qualifier: str = ""  # "<", ">" or "range"
    spread: float = math.nan
    unit: str = ""


def is_placeholder(text: str) -> bool:
    return plain(text).casefold() in _PLACEHOLDERS


def _decimal_mark(digits: str) -> str:
    """The mark that a number shows by itself."""
    if "," in digits and "." in digits:
        return max(",.", key=digits.rindex)
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", digits):
        raise CellError(
            f"{quoted(digits)} may have a decimal comma or a thousands separator. "
            'Set decimal = "," or decimal = "." in a mapping.'
        )
    return "," if digits.count(",") == 1 or digits.count(".") > 1 else "."


def _number(text: str, decimal: str | None) -> float:
    digits, *power = _POWER.split(text)
    mark = decimal or _decimal_mark(digits)
    whole, _, fraction = digits.partition(mark)
    grouping = "[ '" + ("." if mark == "," else ",") + "]"
    if not re.fullmatch(rf"[-+]?(\d*|[1-9]\d{{0,2}}({grouping}\d{{3}})+)", whole) or re.search(r"\D", fraction):
        raise CellError(f"{quoted(text)} is not a number with {quoted(mark)} as its decimal mark. Retype it.")
    value = float(f"{re.sub(grouping, '', whole)}.{fraction}e{power[0] if power else 0}")
    if not math.isfinite(value):
        raise CellError(f"{quoted(text)} is too large. Check its exponent.")
    return value


def read_number(text: str, decimal: str | None = None) -> Reading | None:
    """None for a placeholder such as `nd`. Without `decimal`, each number must show its own mark."""
    if is_placeholder(text):
        return None
    match = _CELL.fullmatch(plain(text)) if len(text) <= _MAX_LENGTH else None
    if not match or (match["bound"] and match["second"]):
        raise CellError(f"{quoted(text)} is not a number. Give a number, a range such as 8-12, or nothing.")
    value, unit = _number(match["first"], decimal), match["unit"] or ""
    if match["second"]:
        high = _number(match["second"], decimal)
        if high < value:
            raise CellError(f"the range {quoted(text)} runs backwards. Put the lower end first.")
        return Reading(value / 2 + high / 2, "range", unit=unit)  # Webb et al. 2021: the midpoint
    qualifier = {"≤": "<", "≥": ">"}.get(match["bound"], (match["bound"] or "")[:1])
    return Reading(value, qualifier, _number(match["spread"], decimal) if match["spread"] else math.nan, unit)
