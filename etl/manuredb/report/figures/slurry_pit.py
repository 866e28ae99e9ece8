"""The slurry pit's VS and CH4 by day."""

from collections.abc import Sequence

import altair as alt
import pandas as pd

from manuredb.report.figures import PALETTE, subscripted

_POOLS = {"vs_left_kg": "All VS", "vs_d_kg": "Degradable VS", "vs_nd_kg": "Non-degradable VS"}
_DASHES = [[1, 0], [6, 3], [2, 2]]
_SIZE = {"width": 230, "height": 170}
_TITLES = {"vs_left_kg": "VS left (kg)", "ch4_kg_per_day": "CH4 each day (kg/d)", "ch4_kg": "CH4 since the start (kg)"}
_AXIS_WIDTH = 44  # the same in every panel, so that they line up


def _title(days: pd.DataFrame) -> alt.Title:
    first = days.iloc[0]
    coldest, warmest = (f"{limit:.1f}" for limit in days["temperature_c"].agg(["min", "max"]))
    conditions = [
        f"{first['vs_left_kg']:,.10g} kg VS of {first['slurry']} slurry",
        f"{coldest} °C" if coldest == warmest else f"{coldest} to {warmest} °C",
        f"model of {first['model'].title()} et al.",
    ] + ["shading: 95 % interval"] * ("ch4_kg_low" in days)
    name = f"{first['slurry'].title()} slurry" if first["name"] == first["slurry"] else first["name"]
    return alt.Title(name, subtitle="; ".join(conditions), offset=10)


def _panels(days: pd.DataFrame, peers: pd.DataFrame) -> alt.HConcatChart:
    """`peers` are the days of all pits that this one shares its vertical scales with."""
    time = alt.X("day:Q", title="Time in the pit (d)", scale=alt.Scale(domain=[0, days["day"].max()], nice=False))

    def height(column: str, field: str | None = None) -> alt.Y:
        top = peers.filter([column, f"{column}_high"]).max().max() or 1
        scale, axis = alt.Scale(domain=[0, top], nice=True), alt.Axis(minExtent=_AXIS_WIDTH)
        return alt.Y(f"{field or column}:Q", title=subscripted(_TITLES[column]), scale=scale, axis=axis)

    def banded(column: str, line: alt.Chart) -> alt.LayerChart:
        band = alt.Chart(days.filter(["day", f"{column}_low", f"{column}_high"])).mark_area(
            opacity=0.18, color=PALETTE[0]
        )
        band = band.encode(time, height(column, f"{column}_low"), alt.Y2(f"{column}_high:Q"))
        return alt.LayerChart(layer=[band, line] if f"{column}_low" in days else [line]).properties(**_SIZE)

    names, legend = list(_POOLS.values()), alt.Legend(title=None, orient="bottom", symbolType="stroke", symbolSize=500)
    pools = alt.Chart(days.melt("day", list(_POOLS), "pool", "kg").replace({"pool": _POOLS})).mark_line()
    pools = pools.encode(
        time,
        height("vs_left_kg", "kg"),
        alt.Color("pool:N", scale=alt.Scale(domain=names), legend=legend),
        alt.StrokeDash("pool:N", scale=alt.Scale(domain=names, range=_DASHES), legend=legend),
    )
    # A day's rate is drawn as a level over that day, so day 0 takes the first.
    rate = alt.Chart(days[["day", "ch4_kg_per_day"]].bfill()).mark_line(interpolate="step-before")
    total = alt.Chart(days[["day", "ch4_kg"]]).mark_line()
    return alt.hconcat(
        banded("vs_left_kg", pools),
        rate.encode(time, height("ch4_kg_per_day")).properties(**_SIZE),
        banded("ch4_kg", total.encode(time, height("ch4_kg"))),
        title=_title(days),
    )


def daily_chart(pits: Sequence[pd.DataFrame]) -> alt.VConcatChart:
    """A row of panels for each pit's table of days. Pits that start with the same VS share their scales."""
    starts = [round(days["vs_left_kg"].iloc[0], 6) for days in pits]
    peers = {start: pd.concat(days for days, own in zip(pits, starts, strict=True) if own == start) for start in starts}
    return alt.vconcat(*(_panels(days, peers[start]) for days, start in zip(pits, starts, strict=True)), spacing=24)
