"""Comparing and tidying text that people typed."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence

_SUPERSCRIPTS = re.compile("[⁻⁺]? ?[⁰¹²³⁴-⁹]+")
_DASHES = re.compile("[\u2010-\u2015\u2212\u02d7\u00af\u00ad]")
_INVISIBLE = re.compile("[\u200b-\u200f\u2060\ufeff]")


def plain(text: str) -> str:
    """One kind of dash and space, no subscripts, and superscripts as `^-1`."""
    if not text.isascii():
        text = _SUPERSCRIPTS.sub(lambda run: "^" + run[0].replace(" ", ""), _INVISIBLE.sub("", text))
        text = re.sub(r"-\s*\^", "^-", _DASHES.sub("-", unicodedata.normalize("NFKC", _DASHES.sub("-", text))))
    return " ".join(text.split())


def fold(text: str) -> str:
    """A key that ignores case, accents, spacing and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))


def quoted(text: str, limit: int = 80) -> str:
    return f'"{text[:limit]}..."' if len(text) > limit else f'"{text}"'


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def first_few(names: Sequence[str], most: int = 10) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def suggestion(text: str, known: Iterable[str] | Mapping[str, str]) -> str:
    """' Did you mean "a" or "b"?', or nothing. A mapping goes from a spelling to the name to offer."""
    pairs = known.items() if isinstance(known, Mapping) else ((name, name) for name in known)
    names = {fold(spelling): name for spelling, name in pairs}
    key = fold(text[:80])
    if len(key) > 2:
        close = difflib.get_close_matches(key, names, n=8)
    else:  # too short for a likeness to tell anything
        close = sorted(word for word in names if len(word) == len(key) and word[:1] == key[:1])
        close = [word for word in close if names[word].isupper() == text.isupper()] or close
    nearest = list(dict.fromkeys(names[word] for word in close))[:3]
    return f" Did you mean {' or '.join(map(quoted, nearest))}?" if nearest else ""
