"""The proportional hazards model, discretised in time for a finite horizon (a closing date).

Each inspection interval is a whole number of time steps.
"""

import numpy as np

from ...mdp.time_steps import FIRST_STEPS, step_within, steps_in
from ..renewal.closing_date import LAST_SURVIVAL, SteppedLife, life_by_age
from .process import Replacements


def stepped_life(actions: Replacements, duration: float, level: int) -> SteppedLife:
    """The undiscounted model on a time grid, up to the closing date or an age that almost no unit reaches."""
    lattice = actions.lattice
    step = step_within(lattice.interval, min(duration, lattice.mean_life) / FIRST_STEPS) / 2**level
    per_interval = round(lattice.interval / step)
    spent = lattice.ages[lattice.occupancy.sum(axis=1) <= LAST_SURVIVAL]
    steps = np.arange(steps_in(spent.min(initial=duration), step))
    ages = step * steps[:, None]

    failing = -np.expm1(-lattice.hazards.gained(ages, step))
    running_cost = actions.failure_cost * failing
    if actions.surcharges.any():
        running_cost += np.tensordot(actions.surcharges, lattice.hazards.failing_by_mode(ages, step), axes=1)
    may_replace = actions.anytime | (steps % per_interval == 0)
    runs = lattice.transitions.runs(0, len(steps) // per_interval)
    return life_by_age(
        step,
        failing,
        running_cost,
        np.where(may_replace, actions.preventive_cost, np.inf)[:, None],
        start=lattice.start,
        moves=[(per_interval * np.arange(begin + 1, end + 1) - 1, matrix) for begin, end, matrix in runs],
        groups=np.where(may_replace[:, None], np.arange(lattice.size), -1).ravel(),
        group_names=[f"Condition {condition}" for condition in range(lattice.size)],
        key="replacement_ages",
        words="first replaced at age",
    )
