"""What a suite is made of."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from manuredb.arrays import Floats, Ints


@dataclass(frozen=True)
class Within:
    """Each value lies between its limits, ends included. NaN in a value or a limit passes."""

    name: str
    values: Floats
    low: Floats | float | None = None
    high: Floats | float | None = None


@dataclass(frozen=True)
class Unique:
    name: str
    values: Ints


Rule: TypeAlias = Within | Unique
# Gives the positions that fail each rule. The rules of one call have columns of one length.
Checker: TypeAlias = Callable[[str, Sequence[Rule]], list[Ints]]


def check_directly(suite: str, rules: Sequence[Rule]) -> list[Ints]:
    """The same verdicts without Great Expectations, whose import outweighs the conversion of one value."""
    failures: list[Ints] = []
    for rule in rules:
        if isinstance(rule, Unique):
            _, codes, counts = np.unique(rule.values, return_inverse=True, return_counts=True)
            failures.append(np.flatnonzero(counts[codes] > 1))
        else:
            low, high = (np.nan if limit is None else limit for limit in (rule.low, rule.high))
            failures.append(np.flatnonzero((rule.values < low) | (rule.values > high)))
    return failures
