"""The page's charts, as Vega-Lite specifications without data. scripts/chart.js adds the data and the scales.

Every layer reads a named dataset whose rows are placed by `x` and `y`, and by `x2` and `y2` if they have an extent.
"""

from functools import cache
from typing import Any, Literal

import altair as alt

from manuredb.report.labels import GUIDEBOOK_COLOUR, INK, MARKS

_Mark = Literal["point", "rect", "rule", "text"]
_QUIET = "#566270"
_RULE = "#d9dee4"
_CONFIG = {
    "font": "Helvetica Neue, Arial, sans-serif",
    "view": {"stroke": None},
    "mark": {"aria": False},  # the tables give the same numbers to a screen reader
    "axis": {"labelFontSize": 12, "labelColor": _QUIET, "gridColor": "#edf0f3", "domainColor": _QUIET}
    | {"titleFontSize": 13, "titleFontWeight": "normal", "titleColor": INK, "titlePadding": 8},
}


def _layer(dataset: str, mark: _Mark, *, extent: bool = False, tip: bool = False, **style: Any) -> alt.Chart:
    channels: dict[str, Any] = {"x2": "x2:Q", "y2": "y2:Q"} if extent else {}
    channels |= {"tooltip": "tip:N"} if tip else {}
    return alt.Chart(alt.NamedData(dataset), name=dataset, mark=alt.MarkDef(type=mark, **style)).encode(**channels)


def _points(**style: Any) -> alt.Chart:
    colours, shapes = (alt.Scale(domain=list(MARKS), range=list(looks)) for looks in zip(*MARKS.values(), strict=True))
    return _layer("points", "point", tip=True, filled=True, **style).encode(
        color=alt.Color("mark:N", scale=colours, legend=None),
        shape=alt.Shape("mark:N", scale=shapes, legend=None),
        size=alt.Size("size:Q", scale=None),
        opacity=alt.Opacity("opacity:Q", scale=None),
    )


def _text(dataset: str, **style: Any) -> alt.Chart:
    return _layer(dataset, "text", baseline="middle", dx=alt.ExprRef("datum.dx"), **style).encode(text="text:N")


def _specification(layers: list[alt.Chart], y_axis: alt.Axis | None) -> dict[str, Any]:
    scale = alt.Scale(nice=False)
    chart = alt.LayerChart(layer=layers, padding=2, autosize=alt.AutoSizeParams(type="fit-x", contains="padding"))
    placed = chart.encode(
        x=alt.X("x:Q", scale=scale, axis=alt.Axis(labelFlush=True, labelOverlap="greedy", labelSeparation=6)),
        y=alt.Y("y:Q", scale=scale, axis=y_axis),
    )
    return placed.to_dict() | {"config": _CONFIG}


@cache
def strip_chart() -> dict[str, Any]:
    """Rows of points above their statistics, for factors and for mitigation effects."""
    layers = [
        _layer("lanes", "rect", extent=True, color="#f4f6f8"),
        _layer("margins", "rect", extent=True, color="#e4e8ec"),
        _layer("dividers", "rule", extent=True, color=_RULE),
        _layer("references", "rule", extent=True, color=_QUIET),
        _layer("default_ranges", "rect", extent=True, tip=True, color=GUIDEBOOK_COLOUR, opacity=0.1),
        _layer("defaults", "rule", extent=True, tip=True, color=GUIDEBOOK_COLOUR, strokeWidth=2, strokeDash=[4, 2]),
        _layer("boxes", "rect", extent=True, tip=True, color="#b9c3ce"),
        _layer("medians", "rule", extent=True, tip=True, color=INK, strokeWidth=3),
        _layer("intervals", "rule", extent=True, tip=True, color=INK, strokeWidth=1.2),
        _layer("means", "point", tip=True, shape="diamond", size=55, fill="white", stroke=INK, opacity=1),
        _layer("arrows", "point", filled=True, color=INK, size=45, opacity=1).encode(
            shape=alt.Shape("shape:N", scale=None)
        ),
        _text("headings", align="left", fontSize=13, fontWeight="bold", color=INK, tip=True),
        _text("notes", fontSize=12, color=_QUIET, align=alt.ExprRef("datum.align")),
        _layer("chosen", "point", size=300, stroke=INK, strokeWidth=2, opacity=1),
        _points(cursor="pointer"),  # on top, so that nothing else takes a click
    ]
    return _specification(layers, None)


@cache
def agreement_chart() -> dict[str, Any]:
    """Estimated against supplied values, as in Webb et al. 2021, Figures 1 and 2."""
    layers = [
        _layer("references", "rule", extent=True, color=_QUIET, strokeDash=[5, 4]),
        _points(),
        _layer("fits", "rule", extent=True, color=INK, strokeWidth=2, clip=True),
    ]
    return _specification(layers, alt.Axis(labelOverlap="greedy"))
