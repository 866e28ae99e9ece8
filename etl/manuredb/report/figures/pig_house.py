"""The pig house by stage."""

import altair as alt
import pandas as pd

from manuredb.report.figures import PALETTE, subscripted

# One hue a gas; a gas's second source is the lighter.
_SOURCES = {
    "CO2, whole house": PALETTE[0],
    "CO2, exhalation": PALETTE[0],
    "CO2, manure": PALETTE[4],
    "CH4, whole house": PALETTE[1],
    "CH4, enteric": PALETTE[5],
    "CH4, manure": PALETTE[1],
    "N2O, whole house": PALETTE[2],
    "N2O, manure": PALETTE[2],
}


def _label(source: str) -> str:
    return subscripted(source.removesuffix(", whole house"))


def stage_chart(stages: pd.DataFrame, pathways: pd.DataFrame, gwp: str) -> alt.LayerChart:
    """A bar for each stage, divided by gas and pathway. The last row of `stages` is the total."""
    total, stages = stages.iloc[-1], stages.iloc[:-1]
    sources = pathways["gas"] + ", " + pathways["pathway"]
    present = [source for source in _SOURCES if source in set(sources)]
    parts = pathways[["stage", "co2e_kg_per_pig"]].assign(source=sources.map(_label), rank=sources.map(present.index))
    stage = alt.Y("stage:N", title=None, scale=alt.Scale(domain=list(stages["stage"])))
    title = subscripted("Emission (kg CO2e per slaughter pig)")
    colours = alt.Scale(domain=list(map(_label, present)), range=[_SOURCES[source] for source in present])
    bars = (
        alt.Chart(parts)
        .mark_bar(stroke="white", strokeWidth=0.5)
        .encode(
            stage,
            alt.X("co2e_kg_per_pig:Q", title=title, axis=alt.Axis(tickCount=6, grid=False)),
            alt.Color("source:N", scale=colours, legend=alt.Legend(title=None, orient="bottom")),
            alt.Order("rank:Q"),
        )
    )
    drawn = "co2e_kg_per_pig_high" in stages
    ends = stages.filter(["co2e_kg_per_pig", "co2e_kg_per_pig_high"]).max(axis="columns")
    form = "{co2e_kg_per_pig:.4g}" + " ({co2e_kg_per_pig_low:.4g} to {co2e_kg_per_pig_high:.4g})" * drawn
    sums = alt.Chart(stages.assign(end=ends, text=[form.format(**row) for _, row in stages.iterrows()])).encode(stage)
    layers = [
        bars,
        sums.mark_text(align="left", dx=5, color="black").encode(alt.X("end:Q", title=title), text="text:N"),
    ]
    if drawn:
        limits = (alt.X("co2e_kg_per_pig_low:Q", title=title), alt.X2("co2e_kg_per_pig_high:Q"))
        layers.append(sums.mark_rule(color="black", strokeWidth=1.5).encode(*limits))
    summary = (
        f"In all {total['co2e_kg_per_pig']:.1f} kg CO2e per slaughter pig, "
        f"{total['co2e_kg_per_kg_carcass']:.2f} per kg carcass; GWP100 of {gwp}" + "; lines: 95 % interval" * drawn
    )
    return alt.LayerChart(
        layer=layers,
        width=460,
        height=alt.Step(34),
        title=alt.Title("Greenhouse gases from the pig house, by stage", subtitle=subscripted(summary), offset=12),
    )
