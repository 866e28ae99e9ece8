"""The standard emission factors (Webb et al. 2021, Methods) and the gases."""

from dataclasses import dataclass

STAGES = ("housing", "storage", "field")
FLAGS = ("supplied", "derived", "estimated")  # best first
FACTORS = ("per_animal", "per_lu", "per_n", "per_tan", "per_vs", "per_area")
# The substance whose mass a factor gives, by its name in the unit definitions.
FACTOR_SUBSTANCE = {"NH3": "NH3_N", "N2O": "N2O_N", "CH4": "CH4", "CO2": "CO2"}
GASES = tuple(FACTOR_SUBSTANCE)
NITROGEN_GASES = ("NH3", "N2O")

_HELD = {"housing": "excreted", "storage": "stored", "field": "applied"}
_UNITS = {
    "per_animal": ("g {} per animal per day", "gram*{}/animal/day"),
    "per_lu": ("g {} per LU per day", "gram*{}/LU/day"),
    "per_n": ("kg {} per kg N {}", "{}/N"),
    "per_tan": ("kg {} per kg TAN {}", "{}/TAN"),
    "per_vs": ("kg {} per kg VS {}", "{}/VS"),
    "per_area": ("g {} per m2 per day", "gram*{}/meter**2/surface/day"),
}
_BY_STAGE = {
    "housing": ("per_animal", "per_lu", "per_n", "per_tan", "per_vs"),
    "storage": FACTORS,
    "field": ("per_lu", "per_n", "per_tan"),
}
_REQUIRED = {"housing": ("per_animal", "per_lu", "per_n", "per_vs"), "storage": ("per_n", "per_tan", "per_vs")}
_GASES_OF = {"per_n": NITROGEN_GASES, "per_tan": NITROGEN_GASES, "per_vs": ("CH4",)}


@dataclass(frozen=True)
class Target:
    """One factor of one gas at one stage."""

    stage: str
    gas: str
    factor: str

    @property
    def unit(self) -> str:
        return _UNITS[self.factor][0].format(FACTOR_SUBSTANCE[self.gas].replace("_", "-"), _HELD[self.stage])

    @property
    def pint_unit(self) -> str:
        return _UNITS[self.factor][1].format(FACTOR_SUBSTANCE[self.gas])

    @property
    def required(self) -> bool:
        """Whether it is one of Webb's 14 required factors."""
        return self.gas != "CO2" and self.factor in _REQUIRED.get(self.stage, ())

    @property
    def optional(self) -> bool:
        """Few papers tie a store or a field to animals, so such gaps rank only on request."""
        by_animals = self.stage != "housing" and self.factor in ("per_animal", "per_lu")
        return by_animals and len(targets(self.stage, self.gas)) > 1


def targets(stage: str, gas: str) -> list[Target]:
    return [Target(stage, gas, factor) for factor in _BY_STAGE[stage] if gas in _GASES_OF.get(factor, GASES)]
