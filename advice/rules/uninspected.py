"""The best rule that makes no inspections, under a model that takes readings: a replacement age for each class."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np
from scipy import integrate

from ...mdp.numerics.arrays import Array
from ...models import Units
from ...records.predictor import RecordedStates, UnitStates
from ..reasons.sentences import Decided, by_age
from .base import Figures, OptimalRule
from .diagram import DecisionDiagram

SURVIVAL_POINTS = 1001  # for the integral of survival, whose relative error is then about a millionth

Survival = Callable[[Array], Array]


class UninspectedRule(OptimalRule):
    """`classes` has each class's figures under the `inspected` rule, and the survival function of its new units."""

    def __init__(self, inspected: OptimalRule, shares: Array, classes: Sequence[tuple[Figures, Survival]]) -> None:
        self.costs, self._inspected, self._shares, self._classes = inspected.costs, inspected, shares, classes
        self._ages = np.array([figures.replacement_age or np.inf for figures, _ in classes])

    def _cycles(self, until: float) -> Array:
        """By class, the probability of failing and the time in service, before replacement or this age."""
        cycles = []
        for end, (figures, survival) in zip(np.minimum(self._ages, until), self._classes, strict=True):
            if end == np.inf:
                cycles.append((1.0, self.costs.mean_failure_cost / figures.run_to_failure_cost_rate))
                continue
            ages = np.linspace(0, end, SURVIVAL_POINTS)
            alive = survival(ages)
            cycles.append((1 - alive[-1], integrate.trapezoid(alive, ages)))
        return np.transpose(cycles)

    @cached_property
    def figures(self) -> Figures:
        """The predicted costs."""
        failing, lengths = self._cycles(np.inf)
        replacements = self._shares / lengths
        return attrs.evolve(
            self._inspected.figures,
            cost_rate=self._inspected.uninspected_cost_rate,
            failure_share=float(np.average(failing, weights=replacements)),
            mean_cycle=float(1 / replacements.sum()),
        )

    def early_rate(self, until: float, refund: float = 0.0) -> float:
        """The cost per unit time over the part of each life that comes before this age."""
        failing, lengths = self._cycles(until)
        planned = self.costs.preventive_cost * (1 - failing) * (self._ages <= until)
        return float(self._shares @ (((self.costs.mean_failure_cost - refund) * failing + planned) / lengths))

    def planned(self, states: UnitStates) -> Array:
        """The age at which to replace each unit."""
        return np.asarray(np.maximum(self._ages[states.unit_class], states.age))

    def instruction(self, units: Units) -> str:
        """The rule in a few words."""
        if len(self._ages) > 1:
            return "Replace each class of unit at its own age"
        return f"Replace at age {units.age(self._ages[0])}"

    def reasons(self, units: Decided) -> list[str]:
        """Each unit's age against its class's."""
        ages = self._ages[units.states.unit_class]
        return by_age(units, ages, [""] * len(ages), "Run to failure: no replacement age costs less")

    def facts(self) -> dict[str, Any]:
        """The age at which each class is replaced."""
        return {"replacement_ages": [[figures.replacement_age] for figures, _ in self._classes]}

    def diagram(self, in_service: RecordedStates, unit_class: int | None = None) -> DecisionDiagram:
        """That of the readings, in which only age decides."""
        unit_class = int(self._shares.argmax()) if unit_class is None else unit_class
        drawn = self._inspected.diagram(in_service, unit_class)
        replacing = np.broadcast_to(drawn.ages[1:] > self._ages[unit_class], drawn.replacing.shape)
        return attrs.evolve(drawn, replacing=replacing, caption="Replace a unit at its age, whatever it reads.")
