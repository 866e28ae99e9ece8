"""The grammar of units: an amount, per at most one basis, per at most one time.

unit := term (["/" | "per"] term)*
term := [number] [measure] [exponent] word* [exponent]  |  "(" unit ")" [exponent]

A term is a divisor if it follows a slash or has a negative exponent.
"""

from dataclasses import dataclass, field

from manuredb.errors import UnitError
from manuredb.text import quoted
from manuredb.units.lexer import Token, tokens
from manuredb.units.registry import Atoms, root_of

MAX_NESTING = 5
GAS_WORDS = frozenset({"NH3", "N2O", "CH4", "CO2", "CO2e"})
_MEASURES = ("mass", "mole", "volume", "length", "area", "time", "percent", "count", "whole")


@dataclass
class Term:
    """A measure and what it measures, such as `500 kg LW`."""

    divides: bool = False
    number: float = 1.0
    kind: str = ""
    measure: str = ""
    power: int = 1
    words: list[str] = field(default_factory=list)
    text: str = ""
    has_exponent: bool = False

    @property
    def atoms(self) -> Atoms:
        return ((self.measure, self.power),) if self.measure else ()

    def raise_to(self, exponent: int) -> None:
        self.divides |= exponent < 0
        self.has_exponent = True
        if abs(exponent) == 1:
            return
        if self.kind != "length" or abs(exponent) not in (2, 3):
            raise UnitError(f"{quoted(self.text)} cannot have the exponent {exponent}.")
        self.kind, self.power = "area" if abs(exponent) == 2 else "volume", abs(exponent)


@dataclass
class Ratio:
    amount: Term
    basis: Term | None
    time: Term | None


class _Parser:
    def __init__(self) -> None:
        self.terms: list[Term] = []
        self.after_slash = False
        self.term_is_open = False
        self.brackets: list[int] = []  # the first term inside each open bracket
        self.slash_at = -1  # the first term after the last slash
        self.bracketed: list[Term] = []  # what an exponent would apply to, right after a bracket
        self.bracket_has_slash = False

    def feed(self, token: Token) -> None:
        bracketed, self.bracketed = self.bracketed, []
        if token.kind == "per":
            self._slash()
        elif token.kind == "open":
            if len(self.brackets) == MAX_NESTING:
                raise UnitError(f"brackets may nest {MAX_NESTING} deep at most.")
            self.brackets.append(len(self.terms))
        elif token.kind == "close":
            if not self.brackets:
                raise UnitError("a bracket closes that was never opened.")
            first = self.brackets.pop()
            self.bracketed, self.bracket_has_slash = self.terms[first:], self.slash_at > first
        elif token.kind == "exponent":
            if not self.term_is_open or (bracketed and self.bracket_has_slash):
                raise UnitError(f"it is not clear what the exponent {token.meaning} applies to.")
            for term in bracketed or self.terms[-1:]:
                term.raise_to(int(token.meaning))
        elif token.kind != "filler":
            self._extend(token)

    def _slash(self) -> None:
        if any(0 < first < len(self.terms) and self.terms[first].divides for first in self.brackets):
            raise UnitError(
                "a slash inside a divisor has two readings: a/(b/c) is a x c / b, but a/b/c is often meant. "
                "Write it without the brackets."
            )
        self.after_slash, self.term_is_open, self.slash_at = True, False, len(self.terms)

    def _extend(self, token: Token) -> None:
        term = self.terms[-1] if self.term_is_open else None
        if term and token.meaning == "animal" and self._weighs_animals(term):
            token = Token("substance", "animal", token.text)
        if term is None or token.kind == "number" or (token.kind in _MEASURES and (term.kind or term.words)):
            term = Term(divides=self.after_slash)
            self.terms.append(term)
            self.term_is_open = True
        term.text = f"{term.text} {token.text}".strip()
        if token.kind == "number":
            term.number = float(token.meaning)
            if term.number == 0:
                raise UnitError("a unit cannot hold the number 0.")
        elif token.kind in _MEASURES:
            term.kind, term.measure = token.kind, token.meaning
        else:
            term.words += token.meaning.split()

    def _weighs_animals(self, term: Term) -> bool:
        """In `g per kg pig` the animal says what is weighed; in `kg pig-1` it is counted."""
        return len(self.terms) > 1 and term.kind == "mass" and not term.words and not term.has_exponent


def _is_livestock_unit(term: Term) -> bool:
    weighs_animals = term.kind == "mass" and set(term.words) <= {"LW", "animal"}
    return weighs_animals and term.number * root_of(term.measure)[0] == root_of("LU")[0]


def _split_percent(percent: Term) -> Term | None:
    """Take the basis out of `% NH3-N of initial TAN`, leaving what is emitted."""
    words = percent.words
    if "of" in words:
        cut = words.index("of")
    elif words and words[0] in GAS_WORDS:
        cut = 2 if words[1:2] in (["N"], ["C"]) else 1
    else:
        cut = 0
    percent.words, rest = words[:cut], words[cut:]
    return Term(divides=True, words=rest, text=percent.text) if set(rest) - {"of"} else None


def _rehome_words(ratio: Ratio, others: list[Term]) -> None:
    """Words may trail the unit, as in `kg/ha as N` or `g kg-1 d-1 VS`."""
    amount, basis = ratio.amount, ratio.basis
    for term in others:
        words = set(term.words)
        if not words or (term.kind in ("area", "whole") and words == {"manure"}):
            term.words = []
        elif basis and not basis.words and basis.kind in ("", "mass", "volume") and not words & GAS_WORDS:
            if words <= {"N", "C"}:
                raise UnitError(f"{quoted(term.text)} may name what is emitted or what it is per. Move it.")
            basis.words, term.words = term.words, []
        else:
            amount.words, term.words = amount.words + term.words, []


def parse(unit: str) -> Ratio:
    parser = _Parser()
    for token in tokens(unit):
        parser.feed(token)
    if parser.brackets:
        raise UnitError("a bracket is never closed.")
    if not parser.terms or not parser.term_is_open:
        raise UnitError('it is incomplete. Write it like "g NH3 per animal per day".')
    amount, *divisors = parser.terms
    if amount.divides:
        raise UnitError(f"{quoted(amount.text)} divides, but nothing stands before it.")
    if any(term.measure == "LU" for term in divisors):
        # "per 500 kg LU" says the same thing twice.
        restated = [term for term in divisors if _is_livestock_unit(term)]
        divisors = [term for term in divisors if term not in restated]
    for term in divisors:
        if not term.divides:
            raise UnitError(f'{quoted(term.text)} multiplies. If it divides, put "/" or "per" before it.')
        if not term.kind and not set(term.words) - {"of"}:
            raise UnitError(f"{quoted(term.text)} stands alone. Say what it counts or measures.")
    if amount.kind == "percent" and (share_of := _split_percent(amount)):
        divisors.append(share_of)
    for term in (amount, *divisors):
        term.words = [word for word in term.words if word != "of"]

    times = [term for term in divisors if term.kind == "time" or term.measure == "period"]
    bases = [term for term in divisors if term.kind not in ("time", "whole")]
    for first, second, *_ in (terms for terms in (times, bases) if len(terms) > 1):
        raise UnitError(
            f"it has two readings, per {quoted(first.text)} and per {quoted(second.text)}, "
            "and cannot be both. Keep the one that the paper means."
        )
    if any(term.kind == "whole" and term.number != 1 for term in divisors):
        raise UnitError("a site or a period cannot be counted. Give the emission of one.")
    ratio = Ratio(amount, next(iter(bases), None), next((term for term in times if term.kind == "time"), None))
    _rehome_words(ratio, [term for term in divisors if term.kind in ("time", "whole", "area", "count")])
    return ratio
