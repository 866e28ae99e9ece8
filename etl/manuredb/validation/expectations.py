"""Running rules as a Great Expectations suite."""

import os
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from manuredb.arrays import Ints
from manuredb.validation.rules import Rule, Unique


@cache
def _batch_definition() -> Any:
    """Imported late: it takes seconds."""
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    import great_expectations as gx
    from great_expectations.data_context.types.base import ProgressBarsConfig

    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("manuredb").add_dataframe_asset("rows")
    return asset.add_batch_definition_whole_dataframe("batch")


def _expectations(rule: Rule, columns: dict[str, Any], meta: dict[str, int]) -> Iterator[Any]:
    """Also adds the columns that the expectations read."""
    import great_expectations.expectations as gxe

    columns[rule.name] = rule.values
    if isinstance(rule, Unique):
        yield gxe.ExpectColumnValuesToBeUnique(column=rule.name, meta=meta)
    elif not isinstance(rule.low, np.ndarray) and not isinstance(rule.high, np.ndarray):
        yield gxe.ExpectColumnValuesToBeBetween(column=rule.name, min_value=rule.low, max_value=rule.high, meta=meta)
    else:
        low, high = f"{rule.name} low", f"{rule.name} high"
        for name, limit, larger, smaller in ((low, rule.low, rule.name, low), (high, rule.high, high, rule.name)):
            if limit is not None:
                columns[name] = np.broadcast_to(limit, rule.values.shape)
                yield gxe.ExpectColumnPairValuesAToBeGreaterThanB(
                    column_A=larger, column_B=smaller, or_equal=True, ignore_row_if="either_value_is_missing", meta=meta
                )


def check_with_expectations(suite: str, rules: Sequence[Rule]) -> list[Ints]:
    failures: list[Ints] = [np.empty(0, np.int64) for _ in rules]
    if not rules or not len(rules[0].values):
        return failures
    definition = _batch_definition()
    import great_expectations as gx

    columns: dict[str, Any] = {}
    expectations = [e for index, rule in enumerate(rules) for e in _expectations(rule, columns, {"rule": index})]
    batch = definition.get_batch(batch_parameters={"dataframe": pd.DataFrame(columns, copy=False)})
    outcome = batch.validate(
        gx.ExpectationSuite(name=suite, expectations=expectations),
        result_format={
            "result_format": "COMPLETE",
            "partial_unexpected_count": 0,
            "return_unexpected_index_query": False,
        },
    )
    for result in outcome.results:
        if not result.success:
            if "unexpected_index_list" not in result.result:
                raise RuntimeError(f"a check of the {suite} could not run: {result.exception_info}")
            index = result.expectation_config.meta["rule"]
            failures[index] = np.union1d(failures[index], result.result["unexpected_index_list"])
    return failures
