"""Where a calculation leaves the ground that the paper covers."""

from collections.abc import Iterator

from manuredb.calculators.slurry_pit import equations
from manuredb.calculators.slurry_pit.storage import Storage


def cautions(storage: Storage, over_time: bool) -> Iterator[str]:
    """`over_time` says whether the result follows the VS through the retention time."""
    pit, settings = storage.pit, storage.parameters.settings
    coldest, warmest, longest = (
        settings[f"tested.{name}"].value
        for name in ("lowest_temperature", "highest_temperature", "longest_retention_time")
    )
    if not all(coldest <= storage.temperature(step) <= warmest for step in storage.steps):
        yield f"{pit.name}: the temperature response is extrapolated beyond {coldest:g} to {warmest:g} C."
    energy, ln_a = (settings[pit.model.parameter(key)] for key in ("activation_energy", "ln_a"))
    if energy.value != energy.published and ln_a.origin == "published" and "ln_a" not in pit.given:
        yield (
            f"{ln_a.name} was fitted with an activation energy of {energy.published:g} kJ/mol, and gives wrong rates "
            "with another. Set it too, or fit it with --rates."
        )
    if not over_time:
        return
    if storage.steps[-1].end > longest:
        yield (
            f"{pit.name}: the paper applies the model for up to {longest:g} days. Slurry stored for months had "
            "a lower lnA, so CH4 may be overstated."
        )
    methane = (1 - storage.end().total) * storage.methane_per_vs_lost
    b0, density = (settings[name].value for name in (pit.model.parameter("b0"), "ch4_density"))
    if equations.implied_mcf(methane, b0, density) > 1:
        yield f"{pit.name}: more CH4 comes out than B0 allows (the MCF is above 1). Check ch4_share and vs_d."
