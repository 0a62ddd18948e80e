"""The paper's rule: replace as soon as K h(t, z) reaches a limit (Theorems 2 and 3)."""

import attrs
import numpy as np

from ...mdp import SMDP
from ...mdp.numerics.arrays import Array
from .process import Replacements

FARTHEST = 1e4  # horizons


@attrs.frozen
class ControlLimit:
    """A row of the paper's Table 1. `cost_rate` is None if the rule replaces every new unit at once."""

    limit: float  # x
    replacement_ages: list[float | None]  # t_i
    inspections: list[int | None]  # k_i: the first inspection after t_i
    mean_cycle: float  # W
    failure_share: float  # Q
    cost_rate: float | None  # phi


def control_limit(actions: Replacements, process: SMDP, limit: float) -> ControlLimit:
    delays = _delays(actions, limit)
    length, share = actions.cycle(process, delays)
    ages = first_ages(actions, delays, limit)
    steps = [None if age is None else int(age / actions.lattice.interval + 1e-9) + actions.anytime for age in ages]
    cost = actions.preventive_cost + actions.extra_cost * share
    return ControlLimit(limit, ages, steps, length, share, cost / length if length else None)


def _delays(actions: Replacements, limit: float) -> Array:
    lattice = actions.lattice
    risk = actions.extra_cost * lattice.baseline.finite_hazard(lattice.ages)
    reached = np.outer(risk, lattice.multipliers) >= limit
    if not actions.anytime:  # the hazard averaged over the coming interval
        reached[:-1] = actions.extra_cost * lattice.failing() >= limit * lattice.time
    delays = np.where(reached, 0, np.inf)
    if actions.anytime:
        steps, conditions, found = actions.crossing_delays(limit)
        np.minimum.at(delays, (steps, conditions), found)
    return delays


def first_ages(actions: Replacements, delays: Array, limit: float | None) -> list[float | None]:
    """The first age at which each condition is replaced. Past the horizon, the control limit `limit` decides."""
    lattice = actions.lattice
    steps, conditions = np.isfinite(delays[:-1]).argmax(axis=0), np.arange(lattice.size)
    ages = lattice.ages[steps] + delays[steps, conditions]
    if limit is not None and actions.extra_cost > 0 and np.isinf(ages).any():
        beyond = np.geomspace(lattice.ages[-2] or lattice.interval, FARTHEST * lattice.ages[-1], 200)
        for condition, age in zip(*lattice.crossings(limit / actions.extra_cost, beyond), strict=True):
            if np.isinf(ages[condition]):
                ages[condition] = age if actions.anytime else _inspection_near(actions, condition, age, limit)
    return [float(age) if age < np.inf else None for age in ages]


def _inspection_near(actions: Replacements, condition: int, age: float, limit: float) -> float:
    """The first inspection whose coming interval reaches the limit: the one before `age`, or the one after."""
    lattice = actions.lattice
    step = int(age // lattice.interval)
    failing, time = lattice.within(np.array([step]), np.array([condition]), np.array([lattice.interval]))
    return float(lattice.interval * (step + (actions.extra_cost * failing[0] < limit * time[0])))
