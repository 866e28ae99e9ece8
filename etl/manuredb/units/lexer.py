"""Unit text to tokens. The words are in `schemas/unit_words.csv`."""

import re
from functools import cache
from typing import NamedTuple

from manuredb.errors import UnitError
from manuredb.resources import alternatives, data_rows
from manuredb.text import plain, quoted, suggestion

MAX_LENGTH = 200

_NOT_LETTER = r"(?![^\W\d_])"
_MARKUP = re.compile(r"</?su[bp]>|\\(?:text|mathrm)|[$_{}]", re.IGNORECASE)
_SPLIT_FORMULA = re.compile(r"(?<![a-z]{2})(NH|CH|CO) ([234])\b|\b(N) ?(2) ?(?=O)")
_NUMBER = re.compile(r"10 ?\^ ?(-?\d{1,2})(?!\d)|[1-9]\d{0,2}(?:[, ]000)+(?!\d)|\d{1,9}(?:\.\d{1,9})?")
_EXPONENT = re.compile(r" ?(?:\^|\*\*) ?(?:\( ?([-+]? ?\d) ?\)|([-+]? ?\d))(?!\d)| ?(- ?\d)(?!\d)|(\d)(?!\d)")
_SPACED_POWER = re.compile(r" ([23])(?![\d.])")
_SEPARATORS = " -*·⋅•∙×.,"
_SYMBOLS = {"/": "per", "⁄": "per", "∕": "per", "(": "open", "[": "open", ")": "close", "]": "close"}
# Case decides only where it is a factor of a billion.
_CASED = {
    "mg": {"mg": "milligram", "Mg": "tonne"},
    "ml": {"ml": "milliliter", "mL": "milliliter"},
    "nl": {"NL": "normal_liter", "Nl": "normal_liter"},
}
_CASE_READINGS = {
    "mg": '"mg" (milligram) or "Mg" (tonne)',
    "ml": '"mL" (millilitre) or "1000 m3" (megalitre)',
    "nl": '"NL" (normal litre), or give nanolitres in "mL"',
}
# Turns of phrase, and the same in the grammar's order.
_REPHRASINGS = (
    (r"^([^%]+?),? ?[(\[] ?% ?[)\]]$", r"% \1"),
    (r"\bNm\^3", "Nm3"),
    (r"(?i)\bhourly\b", "per hour"),
    (r"(?i)\bdaily\b", "per day"),
    (r"(?i)\b(annually|yearly)\b", "per year"),
)


class Token(NamedTuple):
    kind: str
    meaning: str
    text: str


def _key(spelling: str) -> str:
    return re.sub(r"[ -]", "", spelling.lower())


@cache
def _lexicon() -> dict[str, Token]:
    words = {}
    for row in data_rows("schemas/unit_words.csv"):
        for spelling in alternatives(row["spellings"]):
            words[_key(spelling)] = Token(row["kind"], row["meaning"], spelling)
    return words


@cache
def _patterns() -> tuple[re.Pattern[str], re.Pattern[str]]:
    """A whole word, and a word that runs into the next, as in `kgN` or `NH3m-2`."""
    spellings = sorted((word.text for word in _lexicon().values()), key=len, reverse=True)
    words = "|".join(
        "[ -]{0,3}".join(map(re.escape, text.split())) + ("s?" if re.search("[a-z]{3}$|[LA]U", text) else "")
        for text in spellings
    )
    glued = r"(?:[kmnuμK]?g|t|lb|L)(?=[NC]|VS|DM|[LB]W|TAN)|(?:NH3|N2O|CH4|CO2)(?=[a-zNC])|[NC](?=ha|m[-^2]|kg)|[%‰]"
    return re.compile(f"(?:{words}){_NOT_LETTER}", re.IGNORECASE), re.compile(glued)


def _word(text: str, position: int) -> Token:
    whole, glued = _patterns()
    match = whole.match(text, position) or glued.match(text, position)
    key = _key(match[0]) if match else ""
    known = _lexicon().get(key) or _lexicon().get(key[:-1])
    if not match or not known:
        run = re.compile(r"[^\W_]+|.").match(text, position)
        unknown = run[0] if run else text[position:]
        spellings = [word.text for word in _lexicon().values() if word.kind not in ("filler", "refused")]
        raise UnitError(f"{quoted(unknown)} is unknown.{suggestion(unknown, spellings)}")
    if known.kind == "refused":
        raise UnitError(f"{quoted(match[0])} is refused: {known.meaning}.")
    if key in _CASED:
        if match[0] not in _CASED[key]:
            raise UnitError(f"{quoted(match[0])} has two readings. Write {_CASE_READINGS[key]}.")
        return Token(known.kind, _CASED[key][match[0]], match[0])
    return Token(known.kind, known.meaning, match[0])


def tokens(unit: str) -> list[Token]:
    if len(unit) > MAX_LENGTH:
        raise UnitError(f"a unit may have {MAX_LENGTH} characters at most.")
    text = _MARKUP.sub("", plain(unit).replace("<sup>", "^").replace("_", " ").replace("^^", "^"))
    text = _SPLIT_FORMULA.sub(lambda formula: "".join(filter(None, formula.groups())), " ".join(text.split()))
    for phrase, replacement in _REPHRASINGS:
        text = re.sub(phrase, replacement, text)
    found: list[Token] = []
    position = 0
    while position < len(text):
        last = found[-1].kind if found else "open"
        match = None if last in ("open", "per", "number", "of", "percent") else _EXPONENT.match(text, position)
        if not match and last == "length":
            match = _SPACED_POWER.match(text, position)
        if match:
            token = Token("exponent", next(filter(None, match.groups())).replace(" ", ""), match[0])
        elif text[position] in _SEPARATORS:
            if re.match(r"[.,]\d", text[position:]):
                raise UnitError('write a number in a unit with a leading digit and a point, as "0.5".')
            position += 1
            continue
        elif text[position] in _SYMBOLS:
            token = Token(_SYMBOLS[text[position]], "", text[position])
        elif match := _NUMBER.match(text, position):
            token = Token("number", f"1e{match[1]}" if match[1] else re.sub("[, ]", "", match[0]), match[0])
        else:
            token = _word(text, position)
        found.append(token)
        position += len(token.text)
    return found
