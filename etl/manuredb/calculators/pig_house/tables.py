"""From daily flows to a slaughter pig and a kg of carcass (Table 5), by stage, gas or pathway."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeAlias

from manuredb.calculators.parameters import Parameters, Values
from manuredb.calculators.pig_house.emissions import G_PER_KG, Flow, exhalation, flows
from manuredb.calculators.pig_house.equations import Number
from manuredb.calculators.pig_house.herd import Herd
from manuredb.calculators.pig_house.model import GASES, STAGES
from manuredb.calculators.uncertainty import Draws, interval
from manuredb.models.gwp import warming_potential

Row: TypeAlias = dict[str, Any]

TOTAL = "total"
_DAYS_PER_YEAR = 365
_WITH_INTERVALS = ("co2e_kg_per_pig", "co2e_kg_per_kg_carcass", "co2e_kg_per_year", "kg_per_pig")
_CHART_STEP = 10  # kg between the weights at which the exhalation models are compared


class RollUp:
    """The sums of a herd's flows, under the parameters or under draws of them."""

    def __init__(self, herd: Herd, values: Values, gwp: str) -> None:
        self.herd, self.values, self.gwp = herd, values, gwp
        self.flows = flows(herd, values)
        self.total = sum(self._co2e(flow) * self._days_per_pig(flow) for flow in self.flows)

    def _days_per_pig(self, flow: Flow) -> Number:
        """A sow's days are shared among the pigs slaughtered from her litter."""
        stage = flow.stage
        sharers = stage.value("pigs_per_litter", self.values) if STAGES[stage.kind].is_sow else 1
        return stage.value("days", self.values) / sharers

    def _co2e(self, flow: Flow) -> Number:
        return flow.grams / G_PER_KG * warming_potential(self.gwp, flow.gas)

    def _kg_per_pig(self, chosen: Sequence[Flow]) -> Number:
        return sum(flow.grams / G_PER_KG * self._days_per_pig(flow) for flow in chosen)

    def _equivalents(self, chosen: Sequence[Flow]) -> Row:
        per_pig = sum(self._co2e(flow) * self._days_per_pig(flow) for flow in chosen)
        first = self.herd.stages[0]
        row = {
            "co2e_kg_per_pig": per_pig,
            "co2e_kg_per_kg_carcass": per_pig / first.value("carcass_weight", self.values),
        }
        if isinstance(self.values, Parameters):
            row["share"] = per_pig / self.total if self.total else None
        if "animals" in first.given:
            daily = sum(self._co2e(flow) * flow.stage.given["animals"] for flow in chosen)
            row["co2e_kg_per_year"] = daily * _DAYS_PER_YEAR
        return row

    def _kg_per_year(self, chosen: Sequence[Flow]) -> Row:
        if "animals" not in self.herd.stages[0].given:
            return {}
        return {
            "kg_per_year": sum(flow.grams * flow.stage.given["animals"] for flow in chosen) / G_PER_KG * _DAYS_PER_YEAR
        }

    def _by_gas(self, chosen: Sequence[Flow]) -> Row:
        masses = {gas: self._kg_per_pig([flow for flow in chosen if flow.gas == gas]) for gas in GASES}
        return {f"{gas.lower()}_kg_per_pig": mass for gas, mass in masses.items()}

    def stages(self) -> Iterator[Row]:
        for stage in self.herd.stages:
            own = [flow for flow in self.flows if flow.stage is stage]
            yield {
                "stage": stage.name,
                "days": stage.value("days", self.values),
                "co2e_kg_per_animal_day": sum(map(self._co2e, own)),
                **self._by_gas(own),
                **self._equivalents(own),
            }
        days = sum(stage.value("days", self.values) for stage in self.herd.stages)
        yield {"stage": TOTAL, "days": days, **self._by_gas(self.flows), **self._equivalents(self.flows)}

    def gases(self) -> Iterator[Row]:
        for gas in GASES:
            own = [flow for flow in self.flows if flow.gas == gas]
            yield {"gas": gas, "kg_per_pig": self._kg_per_pig(own), **self._kg_per_year(own), **self._equivalents(own)}
        yield {"gas": TOTAL, **self._equivalents(self.flows)}

    def pathways(self) -> Iterator[Row]:
        for flow in self.flows:
            yield {
                "stage": flow.stage.name,
                "gas": flow.gas,
                "pathway": flow.pathway,
                "g_per_animal_day": flow.grams,
                "kg_per_pig": self._kg_per_pig([flow]),
                **self._kg_per_year([flow]),
                **self._equivalents([flow]),
            }


ROLL_UPS: dict[str, Callable[[RollUp], Iterator[Row]]] = {
    "stages": RollUp.stages,
    "gases": RollUp.gases,
    "pathways": RollUp.pathways,
}


def roll_up_rows(show: str, herd: Herd, parameters: Parameters, gwp: str, draws: Draws | None) -> list[Row]:
    rows = list(ROLL_UPS[show](RollUp(herd, parameters, gwp)))
    if draws is not None:
        for row, drawn in zip(rows, ROLL_UPS[show](RollUp(herd, draws, gwp)), strict=True):
            for name in (name for name in _WITH_INTERVALS if name in drawn):
                row[f"{name}_low"], row[f"{name}_high"] = interval(drawn[name])
    return rows


def tested_weights(parameters: Parameters) -> list[float]:
    lightest, heaviest = (round(parameters[f"tested.{end}_pig"]) for end in ("lightest", "heaviest"))
    return [float(weight) for weight in range(lightest, heaviest + 1, _CHART_STEP)]


def exhalation_rows(models: Sequence[str], weights: Sequence[float], parameters: Parameters) -> list[Row]:
    """Table 3 and Fig. 1."""
    return [
        {
            "model": model,
            "live_weight_kg": weight,
            "co2_kg_per_animal_day": (
                parameters["fattening.exhaled_co2"] if model == "cigr" else exhalation(model, weight, parameters)
            ),
        }
        for weight in weights
        for model in models
    ]
