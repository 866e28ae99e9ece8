"""The swine chain by stage, and as CO2e against NH3."""

import textwrap

import altair as alt
import pandas as pd

from manuredb.calculators.swine_chain.measures import systems
from manuredb.models.factors import STAGES
from manuredb.report.figures import PALETTE, subscripted

_PER_AU = "kg per AU per year"
_LABEL_WIDTH = 40
_LINE_HEIGHT = 13
_SYSTEM_SHAPES = ["circle", "square", "triangle-up", "diamond"]


def _axis_titles(result: pd.DataFrame) -> dict[str, str]:
    titles = {
        "ch4_kg": f"CH4 ({_PER_AU})",
        "n2o_kg": f"N2O, direct and indirect ({_PER_AU})",
        "co2e_kg": f"CO2e, {result.attrs['gwp']} ({_PER_AU})",
        "nh3_kg": f"NH3 ({_PER_AU})",
    }
    return {column: subscripted(title) for column, title in titles.items()}


def _title(text: str, *results: pd.DataFrame) -> alt.TitleParams:
    lines = ["Method of Wang et al. 2017. An animal unit (AU) is 500 kg of live weight."]
    if any(row["origin"] != "published" for result in results for row in result.attrs["parameters"]):
        lines.append("Some parameters are the user's own.")
    if any(result["notes"].str.contains("centrifuge").any() for result in results):
        lines.append("Results with a centrifuge rest on an assumed split of N and VS.")
    return alt.TitleParams(subscripted(text), subtitle=lines, offset=12)


def _wrapped(name: str) -> str:
    return "\n".join(textwrap.wrap(name.replace("+", " + ").replace("_", " "), _LABEL_WIDTH)) or name


def by_stage(result: pd.DataFrame) -> alt.TopLevelMixin:
    """A panel for each gas and for CO2e, with a bar for each chain. `result` has a row for each chain and stage."""
    names = list(dict.fromkeys(result["scenario"]))
    labels = [_wrapped(name) if "+" in name else name for name in names]
    data = result.assign(
        n2o_kg=result["n2o_direct_kg"] + result["n2o_indirect_kg"],
        label=result["scenario"].map(dict(zip(names, labels, strict=True))),
        order=result["stage"].map(STAGES.index),
    )
    titles = _axis_titles(result)
    step = max(26, _LINE_HEIGHT * max(label.count("\n") + 1 for label in labels) + 8)
    lines = "split(datum.label, '\\n')"
    centred = alt.ExprRef(f"-{_LINE_HEIGHT / 2} * (length({lines}) - 1)")
    named = alt.Axis(labelExpr=lines, labelOffset=centred, labelLineHeight=_LINE_HEIGHT, ticks=False, labelPadding=6)
    base = alt.Chart(data[["label", "stage", "order", *titles]], width=260, height=alt.Step(step))
    panels = [
        base.mark_bar(stroke="white", strokeWidth=0.5, size=18).encode(
            alt.X(f"{column}:Q", title=title, axis=alt.Axis(tickCount=5, labelFlush=False)),
            alt.Y("label:N", sort=labels, title=None, axis=None if index % 2 else named),
            alt.Color("stage:N", sort=list(STAGES), title="Stage"),
            alt.Order("order:Q"),
        )
        for index, (column, title) in enumerate(titles.items())
    ]
    return alt.concat(*panels, columns=2, spacing=24, title=_title("Emissions of pig manure by stage", result))


def _points(result: pd.DataFrame, logarithmic: bool = False) -> alt.Chart:
    scale = alt.Scale(type="log", nice=False, padding=24) if logarithmic else alt.Scale(zero=True)
    titles = {column: title + ", log scale" * logarithmic for column, title in _axis_titles(result).items()}
    data = result[["scenario", "reference", "co2e_kg", "nh3_kg"]].assign(system=result["system"].str.replace("_", " "))
    return alt.Chart(data, width=520, height=380).encode(
        alt.X("nh3_kg:Q", title=titles["nh3_kg"], scale=scale, axis=alt.Axis(tickCount=8)),
        alt.Y("co2e_kg:Q", title=titles["co2e_kg"], scale=scale, axis=alt.Axis(tickCount=8)),
    )


def _by_system(points: alt.Chart, size: int, opacity: float) -> alt.Chart:
    """A system has the same colour and shape in every figure."""
    known = [name.replace("_", " ") for name in systems()]
    legend = alt.Legend(title="Scenarios of Table S2", values=list(points.data["system"].unique()))
    marks: alt.Chart = points.mark_point(size=size, filled=True, opacity=opacity).encode(
        alt.Color("system:N", legend=legend, scale=alt.Scale(domain=known)),
        alt.Shape("system:N", legend=legend, scale=alt.Scale(domain=known, range=_SYSTEM_SHAPES)),
    )
    return marks


def _references(points: alt.Chart) -> list[alt.Chart]:
    references = points.transform_filter("datum.scenario == datum.reference")
    return [
        references.mark_point(size=220, color=PALETTE[-1], strokeWidth=1),
        references.mark_text(dy=-15, fontSize=11, color=PALETTE[-1]).encode(text="scenario:N"),
    ]


def co2e_against_nh3(result: pd.DataFrame) -> alt.TopLevelMixin:
    """A point for each scenario, with the references ringed and named."""
    points = _points(result)
    title = _title("CO2e against NH3, by scenario", result)
    return alt.layer(_by_system(points, 60, 0.85), *_references(points), title=title)


def search_result(best: pd.DataFrame, published: pd.DataFrame) -> alt.TopLevelMixin:
    """The unbeaten combinations among the paper's scenarios. The axes are logarithmic, since they lie close to zero."""
    is_positive = all((frame[["co2e_kg", "nh3_kg"]] > 0).all(axis=None) for frame in (best, published))
    front = _points(best, is_positive).transform_calculate(kind="'No other beats it on both'")
    key = alt.Fill(
        "kind:N", legend=alt.Legend(title="Search", symbolStrokeWidth=0), scale=alt.Scale(range=[PALETTE[-1]])
    )
    layers = [
        _by_system(_points(published, is_positive), 45, 0.7),
        front.mark_line(color=PALETTE[-1], strokeWidth=1, interpolate="step-after"),
        front.mark_point(shape="cross", size=60, opacity=1, strokeWidth=0).encode(key),
    ]
    title = _title("Combinations that no other beats on both CO2e and NH3", best, published)
    return alt.layer(*layers, title=title)
