"""The rule of Makis and Jardine (1992, Theorems 2 and 3): replace as soon as the risk reaches a limit.

    replace at the first age t with K h(t, z) >= x,    phi(x) = (C + K Q) / W

x is `limit`, C the preventive cost and K the extra cost of a failure. Q is the share of cycles that end in failure,
and W their mean length. Variant 2 tests, at each inspection, the hazard averaged over the coming interval.
Under a discount, the `interest` on C is added to x and taken from phi, and Q and W are discounted.
"""

import attrs
import numpy as np

from ...mdp import SMDP
from ...mdp.numerics.arrays import Array
from .lattice import INSPECTION_ROUNDING
from .process import Replacements

# A crossing past the horizon is sought up to this multiple of it, at this many ages. The hazard only rises there, so
# a coarse grid cannot miss one.
FARTHEST = 1e4
FAR_SEARCH_POINTS = 200


@attrs.frozen
class ControlLimit:
    """The rule "replace once K h(t, z) reaches a limit" and what it costs: a row of the paper's Table 1.

    K is the failure cost less the preventive cost, and h(t, z) the hazard at age t in condition z. Get one from
    `HazardsResult.control_limit` or `HazardsResult.iterates`.

    Attributes
    ----------
    limit : float
        The limit, a cost per unit time (the paper's x).
    replacement_ages : list of float or None
        For each condition, the first age at which the rule replaces (t_i). None if it never does.
    inspections : list of int or None
        For each condition, the number of the first inspection after that age (k_i). In variant 2, the number of
        the inspection at that age.
    mean_cycle : float
        The mean time between replacements (W).
    failure_share : float
        The share of replacements that follow a failure (Q).
    cost_rate : float or None
        The rule's long-run cost per unit time (phi). None if it replaces every new unit at once.

    References
    ----------
    Makis and Jardine (1992), Optimal replacement in the proportional hazards model.
    """

    limit: float
    replacement_ages: list[float | None]
    inspections: list[int | None]
    mean_cycle: float
    failure_share: float
    cost_rate: float | None


def control_limit(actions: Replacements, process: SMDP, limit: float) -> ControlLimit:
    """Evaluate the rule with this limit on `process`, which is that of `actions`."""
    delays = _delays(actions, limit)
    mean_cycle, failure_share = actions.cycle(process, delays)
    ages = first_ages(actions, delays, limit)
    cost = actions.preventive_cost + actions.extra_cost * failure_share - actions.interest * mean_cycle
    if mean_cycle and actions.surcharges.any():
        cost += mean_cycle * float(actions.surcharges @ actions.lattice.failure_rates(delays))
    return ControlLimit(
        limit=limit,
        replacement_ages=ages,
        inspections=[None if age is None else _inspection_number(actions, age) for age in ages],
        mean_cycle=mean_cycle,
        failure_share=failure_share,
        cost_rate=cost / mean_cycle if mean_cycle else None,
    )


def _inspection_number(actions: Replacements, age: float) -> int:
    """The paper's k_i for this replacement age."""
    latest = int(age / actions.lattice.interval + INSPECTION_ROUNDING)
    return latest + 1 if actions.anytime else latest


def _delays(actions: Replacements, limit: float) -> Array:
    """The rule as `delays[inspection, condition]`."""
    lattice = actions.lattice
    level = limit + actions.interest
    reached = lattice.hazards.weighted(actions.extra_costs, lattice.ages[:, None]) >= level
    if not actions.anytime:
        reached[:-1] = actions.extra_cost * lattice.failing() + actions.kept_surcharge[:-1] >= level * lattice.time
    delays = np.where(reached, 0, np.inf)
    if actions.anytime:
        steps, conditions, crossings = actions.crossing_delays(limit)
        np.minimum.at(delays, (steps, conditions), crossings)
    return delays


def first_ages(actions: Replacements, delays: Array, limit: float | None) -> list[float | None]:
    """The first age at which each condition is replaced. Past the horizon, the control limit `limit` decides."""
    lattice = actions.lattice
    steps = np.isfinite(delays[:-1]).argmax(axis=0)
    ages = lattice.ages[steps] + delays[steps, np.arange(lattice.size)]
    if limit is not None and actions.extra_costs.min() > 0 and np.isinf(ages).any():
        # From the start of the last step, unless that is age zero, where a geometric grid cannot begin.
        nearest = max(lattice.ages[-2], lattice.interval)
        beyond = np.geomspace(nearest, FARTHEST * lattice.ages[-1], FAR_SEARCH_POINTS)
        conditions, crossings = lattice.crossings(actions.extra_costs, limit + actions.interest, beyond)
        for condition, age in zip(conditions, crossings, strict=True):
            if np.isinf(ages[condition]):
                ages[condition] = age if actions.anytime else _inspection_near(actions, condition, age, limit)
    return [float(age) if age < np.inf else None for age in ages]


def _inspection_near(actions: Replacements, condition: int, age: float, limit: float) -> float:
    """The age of the first inspection whose coming interval reaches the limit: the one before `age`, or after."""
    lattice = actions.lattice
    step = int(age // lattice.interval)
    spell = np.array([step]), np.array([condition]), np.array([lattice.interval])
    failing, time = lattice.within(*spell)
    if actions.extra_cost * failing[0] + actions.surcharge_within(*spell)[0] < (limit + actions.interest) * time[0]:
        step += 1
    return float(lattice.interval * step)
