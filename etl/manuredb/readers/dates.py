"""One cell's text to a date."""

import re
from datetime import datetime, timedelta

from manuredb.errors import CellError
from manuredb.readers.numbers import is_placeholder
from manuredb.text import plain, quoted

EPOCH = datetime(1970, 1, 1)
_YEAR_LAST = re.compile(r"(\d{1,2})[./-](\d{1,2})[./-](\d{4})")


def _moment(text: str, day_first: bool | None) -> datetime:
    match = _YEAR_LAST.fullmatch(text)
    if not match:
        return datetime.fromisoformat(text.replace("/", "-")).replace(tzinfo=None)
    first, second, year = map(int, match.groups())
    if day_first is None and first != second and max(first, second) <= 12:
        raise CellError(f"{quoted(text)} may have the day or the month first. Set day_first in a mapping.")
    if day_first or (day_first is None and second <= 12):
        return datetime(year, second, first)
    return datetime(year, first, second)


def read_date(text: str, day_first: bool | None = None) -> float | None:
    """Days since 1970, or None for a placeholder."""
    if is_placeholder(text):
        return None
    try:
        return (_moment(plain(text), day_first) - EPOCH) / timedelta(days=1)
    except ValueError:
        raise CellError(f"{quoted(text)} is not a date. Write it like 2019-03-01.") from None
