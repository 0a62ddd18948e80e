"""Age replacement solved under each criterion, so that a chart can set them side by side."""

import attrs

from ..models import AgeReplacement, Result, TimedResult
from ..solvers import solve

# If F(t) grows as t ** p near zero, the cost over k cycles is finite only where k * p exceeds 1, beyond rounding.
FINITE_COST_POWER = 1 + 1e-9


def compare_criteria(result: Result) -> dict[str, TimedResult]:
    """By label, the optimum under each criterion. Empty unless the result is a single replacement age."""
    if not (isinstance(result, TimedResult) and isinstance(result.model, AgeReplacement)):
        return {}
    return {label: solve(model) for label, model in _criteria(result.model).items()}


def _criteria(model: AgeReplacement) -> dict[str, AgeReplacement]:
    """The same model under each criterion whose cost is finite, by its label. None has a constraint on failures."""
    model = attrs.evolve(model, max_failure_rate=None)
    criteria = {"Renewal": attrs.evolve(model, cycles=None, discount_rate=0)}
    longest = 3 if model.cycles is None else model.cycles
    for cycles in sorted({1, 2, longest}):
        if cycles * model.lifetime.early_power > FINITE_COST_POWER:
            label = "1 cycle" if cycles == 1 else f"{cycles} cycles"
            criteria[label] = attrs.evolve(model, cycles=cycles, discount_rate=0)
    if model.discount_rate:
        criteria["Discounted"] = model
    return criteria
