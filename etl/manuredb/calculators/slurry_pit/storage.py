"""A batch of VS through its time in the pit (Fig. 3)."""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from manuredb.calculators.parameters import Parameters, Values
from manuredb.calculators.slurry_pit import equations
from manuredb.calculators.slurry_pit.equations import HOURS_PER_DAY, Number
from manuredb.calculators.slurry_pit.model import G_PER_KG
from manuredb.calculators.slurry_pit.pits import Pit, Step


class Pools(NamedTuple):
    """kg left of each kg of VS that entered."""

    degradable: Number
    slow: Number

    @property
    def total(self) -> Number:
        return self.degradable + self.slow


class Storage:
    """One pit under `parameters`, or under `draws` of them."""

    def __init__(self, pit: Pit, parameters: Parameters, stepwise: bool, draws: Values | None = None) -> None:
        self.pit, self.parameters, self.stepwise = pit, parameters, stepwise
        self.values: Values = parameters if draws is None else draws
        self.steps = pit.steps(parameters)
        self.law = pit.model.law(self.values)

    def value(self, key: str) -> Number:
        return self.pit.value(key, self.values)

    @cached_property
    def ln_a(self) -> Number:
        """lnA was fitted for one activation energy, so a draw of the latter moves it too.

        Drawn apart, their limits would span rates a hundredfold apart at the very temperature that was measured.
        """
        if self.values is self.parameters or self.pit.model.name == "sommer":
            return self.value("ln_a")
        own_fit = "ln_a" in self.pit.given or self.parameters.settings[self.pit.model.parameter("ln_a")].origin == "set"
        fitted_at = self.mean_temperature() if own_fit else self.value("ln_a_temperature")
        return (
            self.value("ln_a") + self.law.exponent(fitted_at) - self.pit.model.law(self.parameters).exponent(fitted_at)
        )

    def temperature(self, step: Step) -> Number:
        return self.value("temperature") if step.temperature is None else step.temperature

    def mean_temperature(self) -> Number:
        if not self.pit.series:
            return self.value("temperature")
        return sum(self.temperature(step) * step.days for step in self.steps) / self.steps[-1].end

    def _distinct_steps(self) -> Counter[Step]:
        """Their order does not change where the pools end, and each distinct one costs a pass over the draws."""
        return Counter(Step(0, round(step.days, 12), step.temperature) for step in self.steps)

    def pit_rate(self) -> Number:
        """Eq. 4 for slurry as it is found in the pit, averaged over time: g CH4 per kg VS per hour."""
        share = equations.substrate(self.value("vs_d_pit"), self.values["slow_pool_ratio"])
        return sum(
            equations.methane_rate(share, self.ln_a, self.temperature(step), self.law)
            * (step.days * count / self.steps[-1].end)
            for step, count in self._distinct_steps().items()
        )

    @cached_property
    def methane_per_vs_lost(self) -> Number:
        return equations.methane_per_vs_lost(self.value("carbon"), self.value("ch4_share"))

    def start(self) -> Pools:
        return Pools(self.value("vs_d_fresh"), 1 - self.value("vs_d_fresh"))

    def _after(self, pools: Pools, step: Step, times: int = 1) -> Pools:
        methane = equations.methane_rate(1, self.ln_a, self.temperature(step), self.law) * HOURS_PER_DAY / G_PER_KG
        loss = methane / self.methane_per_vs_lost
        fast, slow = (
            equations.share_left(loss * ratio, step.days, self.stepwise) ** times
            for ratio in (1, self.values["slow_pool_ratio"])
        )
        return Pools(pools.degradable * fast, pools.slow * slow)

    def end(self) -> Pools:
        pools = self.start()
        for step, count in self._distinct_steps().items():
            pools = self._after(pools, step, count)
        return pools

    def days(self) -> Iterator[tuple[list[Step], Pools]]:
        """The steps of each day, and the pools at its end. The last day may be a part of one."""
        pools, today = self.start(), []
        for step in self.steps:
            pools = self._after(pools, step)
            today.append(step)
            if step.end.is_integer() or step is self.steps[-1]:
                yield today, pools
                today = []
