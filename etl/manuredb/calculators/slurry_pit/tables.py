"""The rows that describe a pit: its totals, its days, and its sensitivity."""

from collections.abc import Iterator
from dataclasses import replace
from statistics import fmean
from typing import Any, TypeAlias

from manuredb.calculators.parameters import Parameters
from manuredb.calculators.slurry_pit import equations
from manuredb.calculators.slurry_pit.equations import Number
from manuredb.calculators.slurry_pit.model import MG_PER_G
from manuredb.calculators.slurry_pit.pits import Pit
from manuredb.calculators.slurry_pit.storage import Pools, Storage
from manuredb.calculators.uncertainty import Draws, interval
from manuredb.errors import ManureDBError

Row: TypeAlias = dict[str, Any]

_VANISHING_STEP = 1e-5


def _label(pit: Pit) -> Row:
    return {"name": pit.name, "slurry": pit.model.slurry, "model": pit.model.name}


def _emitted(storage: Storage, pools: Pools, ch4_gwp: float) -> dict[str, Number]:
    lost = (storage.start().total - pools.total) * storage.pit.vs
    methane = lost * storage.methane_per_vs_lost
    carbon_dioxide = lost * equations.co2_per_vs_lost(storage.value("carbon"), storage.value("ch4_share"))
    return {"vs_lost_kg": lost, "ch4_kg": methane, "co2_kg": carbon_dioxide, "co2e_kg": methane * ch4_gwp}


def _totals(storage: Storage, ch4_gwp: float) -> dict[str, Number]:
    pools = storage.end()
    per_vs = (storage.start().total - pools.total) * storage.methane_per_vs_lost
    return {
        "rate_mg_per_kg_vs_h": storage.pit_rate() * MG_PER_G,
        **_emitted(storage, pools, ch4_gwp),
        "mcf": equations.implied_mcf(per_vs, storage.value("b0"), storage.values["ch4_density"]),
    }


def _intervals(drawn: dict[str, Number]) -> Row:
    return {
        f"{name}_{end}": limit
        for name, values in drawn.items()
        for end, limit in zip(("low", "high"), interval(values), strict=True)
    }


def summary_row(storage: Storage, ch4_gwp: float, draws: Draws | None) -> Row:
    row = _label(storage.pit) | {
        "temperature_c": storage.mean_temperature(),
        "retention_d": storage.steps[-1].end,
        "ch4_share": storage.value("ch4_share"),
        "vs_kg": storage.pit.vs,
        **_totals(storage, ch4_gwp),
        # S4 Table: excreta arrive each day, so a sample from the pit is the mean of all ages.
        "mean_vs_d": fmean(pools.degradable for _, pools in storage.days()),
    }
    if draws is not None:
        row |= _intervals(_totals(Storage(storage.pit, storage.parameters, storage.stepwise, draws), ch4_gwp))
    return row


def _daily_amounts(storage: Storage, ch4_gwp: float) -> Iterator[Row]:
    vs, before = storage.pit.vs, 0.0
    for steps, pools in [([], storage.start()), *storage.days()]:
        emitted, length = _emitted(storage, pools, ch4_gwp), sum(step.days for step in steps)
        yield {
            "day": steps[-1].end if steps else 0.0,
            "temperature_c": sum(storage.temperature(step) * step.days for step in steps) / length if steps else None,
            "vs_d_kg": pools.degradable * vs,
            "vs_nd_kg": pools.slow * vs,
            "vs_left_kg": pools.total * vs,
            "ch4_kg_per_day": (emitted["ch4_kg"] - before) / length if steps else None,
            **emitted,
        }
        before = emitted["ch4_kg"]


def _daily_intervals(drawn: Storage) -> Iterator[Row]:
    def limits(pools: Pools) -> Row:
        methane = (drawn.start().total - pools.total) * drawn.methane_per_vs_lost
        return _intervals({"vs_left_kg": pools.total * drawn.pit.vs, "ch4_kg": methane * drawn.pit.vs})

    yield limits(drawn.start())
    yield from (limits(pools) for _, pools in drawn.days())


def daily_rows(storage: Storage, ch4_gwp: float, draws: Draws | None) -> list[Row]:
    """Day 0 is the start. Amounts lost and emitted are sums since then."""
    rows = [_label(storage.pit) | amounts for amounts in _daily_amounts(storage, ch4_gwp)]
    if draws is None:
        return rows
    drawn = Storage(storage.pit, storage.parameters, storage.stepwise, draws)
    return [row | limits for row, limits in zip(rows, _daily_intervals(drawn), strict=True)]


def sensitivity_rows(pit: Pit, parameters: Parameters) -> Iterator[Row]:
    """Table 6. For a value with no confidence limits, Eq. 6 is taken over a vanishing interval."""
    if pit.series:
        raise ManureDBError(
            f"{pit.name}, temperature: sensitivity ratios need one temperature, not a series. Give one."
        )

    def rate_with(key: str, value: float) -> float:
        changed = replace(pit, given={**pit.given, key: value, "retention_time": 1.0})
        return float(Storage(changed, parameters, stepwise=False).pit_rate() * MG_PER_G)

    for label, key in (("ln_a", "ln_a"), ("vs_d", "vs_d_pit"), ("temperature", "temperature")):
        value, setting = pit.value(key, parameters), parameters.settings[pit.model.parameter(key)]
        low, high = (None, None) if key in pit.given or setting.low == setting.high else (setting.low, setting.high)
        x = (value - _VANISHING_STEP if low is None else low, value, value + _VANISHING_STEP if high is None else high)
        y = (rate_with(key, x[0]), rate_with(key, x[1]), rate_with(key, x[2]))
        yield _label(pit) | {
            "parameter": label,
            "value": value,
            "low": low,
            "high": high,
            "rate_mg_per_kg_vs_h": y[1],
            "sensitivity_ratio": equations.sensitivity_ratio(x, y),
        }
