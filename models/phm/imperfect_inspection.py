"""Proportional hazards with imperfect inspection: the condition is partially observable, through noisy readings.

This module describes the model as a `StoppingProblem`, for `solve`. A stage is an inspection interval, the hidden
state is the condition, and an observation is a reading. To continue is to keep the unit, and to stop is to replace it.

In variant 1 a unit may be replaced after any delay d. Let b be the belief, and R(z, d) the probability of lasting that
long in condition z. With K, h and g as in `process`, the derivative of the cost in d is

    sum_z b[z] R(z, d) (K h(t, z) - g)

so a delay can only be best at zero, or where this sum rises through zero.
"""

from collections.abc import Sequence
from functools import partial
from numbers import Integral

import numpy as np

from ...mdp import InputError
from ...mdp.numerics.arrays import TINY, Array
from ...mdp.numerics.roots import upward_roots
from ...mdp.pomdp.stopping import StoppingProblem
from ..keys import brief
from .conditions import distribution
from .lattice import Lattice
from .process import Replacements

# Each inspection is a turn of a Python loop in every round of the solver, so this bounds the wait.
MAX_INSPECTIONS = 50_000


def reading_matrix(name: str, given: object) -> Array:
    """Check the key `readings`, and return the matrix [condition, reading]."""
    try:
        matrix = np.array(given, float)
    except (TypeError, ValueError):
        matrix = np.zeros(0)  # refused just below
    if matrix.ndim != 2 or not matrix.size:
        raise InputError(f"{name} is {brief(given)}; give a row for each condition, with the chance of each reading")
    return np.array([distribution(f"row {place} of {name}", row) for place, row in enumerate(matrix, 1)])


def stopping_problem(
    actions: Replacements, readings: Array, max_gap: float, max_beliefs: int | None = None
) -> StoppingProblem:
    """The decisions of `actions`, for an owner who sees these readings in place of the condition."""
    lattice = actions.lattice
    if lattice.steps > MAX_INSPECTIONS:
        raise InputError(
            f"units are followed for {lattice.steps:,} inspections, and condition.readings allows "
            f"{MAX_INSPECTIONS:,}; use a longer inspection_interval, or cut the horizon with max_states"
        )
    return StoppingProblem(
        start=lattice.start,
        observations=readings,
        survival=lattice.survival(),
        transitions=[lattice.transitions.at(step) for step in range(lattice.steps)],
        renewal=lattice.ending_table(),
        continuing=actions.kept(),
        stopping=actions.replaced_in_any_condition,
        stage_length=lattice.interval,
        candidate_delays=partial(_crossing_delays, actions) if actions.anytime else None,
        max_gap=max_gap,
        max_beliefs=max_beliefs,
        cycle_name="replacements",
    )


def _crossing_delays(actions: Replacements, gain: float, steps: Array, beliefs: Array) -> tuple[Array, Array]:
    """The number of each belief, and each delay, at which the mean of K h over working units rises through the gain."""
    lattice, hazards = actions.lattice, actions.lattice.hazards
    level = gain + actions.interest

    def excess(beliefs: Array, inspected: Array, delays: Array) -> Array:
        """The mean of K h less `level`. The arguments broadcast, with conditions along the last axis."""
        alive = beliefs * (np.exp(-hazards.gained(inspected, delays)) + TINY)
        risk = hazards.weighted(actions.extra_costs, inspected + delays)
        return np.asarray((alive / alive.sum(axis=-1, keepdims=True) * risk).sum(axis=-1) - level)

    ages = np.union1d(lattice.search_ages, lattice.ages[1:])
    above = hazards.weighted(actions.extra_costs, ages[:, None]) >= level
    # A mean can only cross where some condition is below the level, and some condition is above it a moment later.
    turns = np.flatnonzero(~above[:-1].all(axis=1) & above[1:].any(axis=1))
    turn_steps = np.searchsorted(lattice.ages, ages[turns], side="right") - 1
    brackets = [(np.zeros(0, int), np.zeros(0), np.zeros(0))]
    for step in np.unique(turn_steps):
        begin, end = np.searchsorted(steps, [step, step + 1])
        within = turns[turn_steps == step]
        delays = ages[within[0] : within[-1] + 2] - lattice.ages[step]
        rising = excess(beliefs[begin:end, None], lattice.ages[step], delays[:, None]) >= 0
        rows, points = np.nonzero(~rising[:, :-1] & rising[:, 1:])
        brackets.append((begin + rows, delays[points], delays[points + 1]))
    rows, low, high = (np.concatenate(column) for column in zip(*brackets, strict=True))
    crossing, inspected = beliefs[rows], lattice.ages[steps[rows], None]
    return rows, upward_roots(lambda delays: excess(crossing, inspected, delays[:, None]), low, high)


def belief_after(lattice: Lattice, readings: Array, seen: Sequence[int] | Array) -> Array:
    """The belief of a working unit that has given these readings, the first at age zero, even past the horizon."""
    count = readings.shape[1]
    if np.ndim(seen) != 1 or not len(seen):
        raise InputError(f"the readings are {brief(seen)}; give a list of all of them, from the one at age zero")
    belief = lattice.start
    for inspection, reading in enumerate(seen):
        if not isinstance(reading, Integral) or not 0 <= int(reading) < count:
            raise InputError(f"the reading at inspection {inspection} is {brief(reading)}; give 0 to {count - 1}")
        if inspection:
            hazard = lattice.hazards.gained((inspection - 1) * lattice.interval, lattice.interval)
            # Only ratios of survival matter, and these do not underflow at a great age.
            hazard = np.where(belief > 0, hazard, np.inf)
            belief = (belief * np.exp(hazard.min() - hazard)) @ lattice.transitions.at(inspection - 1)
        belief = belief * readings[:, int(reading)]
        if not belief.any():
            raise InputError(
                f"reading {reading} at inspection {inspection} has no chance under the model; "
                "check the readings, or allow for it in condition.readings or condition.start"
            )
        belief = belief / belief.sum()
    return belief
