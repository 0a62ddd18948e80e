"""Partial policy evaluation: the sweeps that modified policy iteration makes between Bellman steps."""

import numpy as np

from ...mdp import Solution
from ...mdp.numerics.arrays import Array
from .operator import Operator, Step

# Together these cost about half as much as one exact evaluation of a large chain.
STEPS_AHEAD = 8
SWEEPS_AHEAD = 20


def correction_of(operator: Operator, step: Step, middle: float, sweeps: int, target: float) -> tuple[Array, int]:
    """The change in values from a Bellman step and up to `sweeps` of its policy, and the sweeps used.

    The step counts as one. The sweeps stop early when the policy's rates are all within `target` of their middle.
    """
    rates = step.rates - middle
    correction = operator.stride * rates
    used = 1
    if sweeps == 0:
        return correction, used
    relax = operator.relaxation(step.pairs, rates)
    spare = np.empty_like(correction)
    for _ in range(sweeps):
        low, high = relax(correction, spare)
        correction, spare = spare, correction
        used += 1
        if (high - low) / 2 <= target:
            break
    return correction, used


def look_ahead(operator: Operator, evaluated: Solution, improved: Array) -> Array:
    """The policy after a few steps of modified policy iteration from an exact evaluation.

    Where gains differ between states such steps mean nothing, and the plain improvement is returned.
    """
    gains, values = evaluated.cost_gains, evaluated.cost_values.copy()
    if gains is not None and np.ptp(gains) > 0:
        return improved
    step = operator.step(values, gains)
    for _ in range(STEPS_AHEAD):
        values += correction_of(operator, step, 0.0, SWEEPS_AHEAD, 0.0)[0]
        step = operator.step(values, gains)
    return step.pairs
