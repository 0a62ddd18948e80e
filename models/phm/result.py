"""The optimal condition-based policy, in maintenance terms."""

from functools import cached_property
from typing import Any

import attrs
import numpy as np

from ...mdp import SMDP
from ...mdp.numerics.arrays import Array
from ..base import Result
from ..display import Table, Units, number, percent
from .control_limit import ControlLimit, control_limit, first_ages
from .process import Replacements

SHOWN_CONDITIONS = 30
SHOWN_ITERATES = 50


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class HazardsResult(Result):
    """`delays[k, z]` is how long after inspection k a unit in condition z is replaced; infinite to keep it."""

    actions: Replacements
    delays: Array
    age_cost_rate: float  # of the best policy that ignores the readings
    age_replacement_age: float | None

    @property
    def _process(self) -> SMDP:
        assert isinstance(self.solution.process, SMDP)
        return self.solution.process

    @cached_property
    def _cycle(self) -> tuple[float, float]:
        return self.actions.cycle(self._process, self.delays)

    @property
    def mean_cycle(self) -> float:
        return self._cycle[0]

    @property
    def failure_share(self) -> float:
        return self._cycle[1]

    @property
    def run_to_failure_cost_rate(self) -> float:
        return self.actions.failure_cost / self.actions.lattice.mean_life

    @property
    def saving(self) -> float:
        return max(1 - float(self.cost_rate) / self.run_to_failure_cost_rate, 0.0)

    @property
    def saving_against_age(self) -> float:
        return max(1 - float(self.cost_rate) / self.age_cost_rate, 0.0)

    @cached_property
    def replacement_ages(self) -> list[float | None]:
        """For each condition, the first age at which the policy replaces. None if no unit lives to see one."""
        lattice = self.actions.lattice
        improving = lattice.transitions.at(lattice.steps) * (lattice.multipliers < lattice.multipliers[:, None])
        monotone = lattice.hazard_trend(lattice.ages[-2]) > 0 and not improving.any()
        return first_ages(self.actions, self.delays, self.cost_rate if monotone else None)

    def next_replacement(self, ages: Array, conditions: Array) -> Array:
        """For units just read at any age: the age at which to replace each, or infinity to wait for a reading."""
        lattice = self.actions.lattice
        place = ages / lattice.interval + (1e-9 if self.actions.anytime else 0.5)
        steps = np.minimum(place.astype(int), lattice.steps - 1)
        delay, later = self.delays[steps, conditions], self.delays[steps + 1, conditions]
        if not self.actions.anytime:
            return np.asarray(ages + delay)
        # A delay of zero at the next inspection rests on a reading that is yet to be taken.
        due = np.minimum(lattice.ages[steps] + delay, lattice.ages[steps + 1] + np.where(later > 0, later, np.inf))
        return np.where(due < ages + lattice.interval, np.maximum(due, ages), np.inf)

    def control_limit(self, limit: float) -> ControlLimit:
        """The rule "replace once K h(t, z) reaches `limit`", and what it costs."""
        return control_limit(self.actions, self._process, limit)

    @property
    def iterates(self) -> list[ControlLimit]:
        """The paper's Table 1, after `solve(model, method="fixed-point", start=5)`."""
        return [
            self.control_limit(limit) for limit in self.solution.history[:-1][:SHOWN_ITERATES] or self.solution.history
        ]

    @cached_property
    def control_limit_cost_rate(self) -> float | None:
        return self.control_limit(self.cost_rate).cost_rate

    @property
    def control_limit_is_optimal(self) -> bool:
        cost = self.control_limit_cost_rate
        return cost is not None and bool(cost <= self.cost_rate * (1 + 1e-9) + self.solution.error_bound)

    @cached_property
    def truncation_error(self) -> float:
        """How much the cost rate could change if units were followed past the horizon."""
        lattice, extra = self.actions.lattice, self.actions.extra_cost
        last, end = lattice.occupancy[-1], lattice.ages[-1]
        trend, hazard = lattice.hazard_trend(end), lattice.baseline.finite_hazard(end)
        risks = extra * lattice.multipliers * hazard
        settled = (trend <= 0 and risks.max() <= self.cost_rate) or (trend >= 0 and risks.min() >= self.cost_rate)
        life = self.cost_rate * lattice.last_life_error * (last @ lattice.last_life)
        return float((life + (0 if settled else max(extra, 0) * last.sum())) / self.mean_cycle)

    @property
    def error_bound(self) -> float:
        return self.solution.error_bound + self.truncation_error

    def facts(self) -> dict[str, Any]:
        names = (
            "cost_rate replacement_ages failure_share mean_cycle run_to_failure_cost_rate age_cost_rate "
            "age_replacement_age saving saving_against_age control_limit_is_optimal control_limit_cost_rate "
            "truncation_error"
        )
        facts = {name: getattr(self, name) for name in names.split()}
        return {**facts, "horizon": float(self.actions.lattice.ages[-1]), "states": self._process.state_count}

    def headline(self, units: Units) -> str:
        if self.saving < 1e-11:
            return f"Never replace preventively. Running to failure costs {units.rate(self.cost_rate)}."
        return (
            f"Replacing by age and condition costs {units.rate(self.cost_rate)}: {percent(self.saving)} less than "
            f"running to failure, and {percent(self.saving_against_age)} less than the best age policy."
        )

    def tables(self, units: Units) -> list[Table]:
        ages = zip(self.actions.lattice.multipliers[:SHOWN_CONDITIONS], self.replacement_ages, strict=False)
        rows = [(str(place), number(multiplier), units.age(age)) for place, (multiplier, age) in enumerate(ages)]
        note = "The control limit K h(t, z) >= g is the optimal policy."
        if not self.control_limit_is_optimal:
            note = (
                f"The control limit K h(t, z) >= g is not optimal: "
                f"its cost is {units.rate(self.control_limit_cost_rate)}."
            )
        if self.actions.lattice.size > SHOWN_CONDITIONS:
            note += f" These are the first {SHOWN_CONDITIONS} of {self.actions.lattice.size} conditions."
        facts = [
            ("Cost rate", units.rate(self.cost_rate)),
            (f"Best age policy ({units.age(self.age_replacement_age)})", units.rate(self.age_cost_rate)),
            ("Running to failure", units.rate(self.run_to_failure_cost_rate)),
            ("Replacements that follow a failure", percent(self.failure_share)),
            ("Mean time between replacements", units.age(self.mean_cycle)),
        ]
        columns = "Condition", "Hazard multiplier", "First replaced at age"
        return [Table("When to replace", rows, columns, note), Table("The policy", facts)]
