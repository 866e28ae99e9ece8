"""Running rules as a Great Expectations suite."""

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from manuredb.arrays import Ints
from manuredb.validation.rules import Rule, Unique, Within

_EVERY_FAILURE = {"result_format": "COMPLETE", "partial_unexpected_count": 0, "return_unexpected_index_query": False}


def _import_batch_definition() -> Any:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    import great_expectations as gx
    from great_expectations.data_context.types.base import ProgressBarsConfig

    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("manuredb").add_dataframe_asset("rows")
    return asset.add_batch_definition_whole_dataframe("batch")


@cache
def start_import() -> Future[Any]:
    """The import takes seconds, so it runs beside whatever the caller does before the first check."""
    pool = ThreadPoolExecutor(1)
    started = pool.submit(_import_batch_definition)
    pool.shutdown(wait=False)
    return started


def _unexpected(suite: str, cases: pd.DataFrame, expectations: Sequence[tuple[str, dict[str, Any]]]) -> Ints:
    """The cases that fail any of the expectations, each given by its class name and arguments."""
    failed: Ints = np.empty(0, np.int64)
    if cases.empty:
        return failed
    batch = start_import().result().get_batch(batch_parameters={"dataframe": cases})
    import great_expectations as gx

    built = [getattr(gx.expectations, name)(**arguments) for name, arguments in expectations]
    for result in batch.validate(
        gx.ExpectationSuite(name=suite, expectations=built), result_format=_EVERY_FAILURE
    ).results:
        if not result.success:
            if "unexpected_index_list" not in result.result:
                raise RuntimeError(f"a check of the {suite} could not run: {result.exception_info}")
            failed = np.union1d(failed, result.result["unexpected_index_list"])
    return failed


class _Cases(NamedTuple):
    table: pd.DataFrame  # low, value and high
    case_of_row: Ints  # -1 where there is nothing to check


def _cases(rule: Within) -> _Cases:
    """Rows with one value and the same limits are one case."""
    low, high = (np.nan if limit is None else limit for limit in (rule.low, rule.high))
    if np.ndim(low) == np.ndim(high) == 0:
        case_of_row, values = pd.factorize(rule.values)
    else:
        stated = ~np.isnan(rule.values) & ~(np.isnan(low) & np.isnan(high))
        case_of_row, values = np.where(stated, np.cumsum(stated) - 1, -1), rule.values[stated]
        low, high = (np.broadcast_to(limit, stated.shape)[stated] for limit in (low, high))
    limits = {"low": np.fmax(low, -np.inf), "high": np.fmin(high, np.inf)}
    return _Cases(pd.DataFrame({"value": values, **limits}, copy=False), case_of_row)


def _outside_limits(suite: str, rules: Sequence[Within]) -> Iterator[Ints]:
    """All rules' cases stand in one table, since an expectation costs as much as 100,000 rows."""
    parts = [_cases(rule) for rule in rules]
    table = pd.concat([part.table for part in parts], ignore_index=True)
    in_order = [
        (
            "ExpectColumnPairValuesAToBeGreaterThanB",
            {"column_A": larger, "column_B": smaller, "or_equal": True, "ignore_row_if": "neither"},
        )
        for larger, smaller in (("value", "low"), ("high", "value"))
    ]
    fails = np.zeros(len(table), np.bool_)
    fails[_unexpected(suite, table, in_order)] = True
    for part, own in zip(parts, np.split(fails, np.cumsum([len(part.table) for part in parts])), strict=False):
        yield np.flatnonzero(np.append(own, False)[part.case_of_row])


def _repeated(suite: str, rule: Unique) -> Ints:
    keys = pd.DataFrame({rule.name: rule.values}, copy=False)
    return _unexpected(suite, keys, [("ExpectColumnValuesToBeUnique", {"column": rule.name})])


def check_with_expectations(suite: str, rules: Sequence[Rule]) -> list[Ints]:
    outside = _outside_limits(suite, [rule for rule in rules if isinstance(rule, Within)])
    return [_repeated(suite, rule) if isinstance(rule, Unique) else next(outside) for rule in rules]
