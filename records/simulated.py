"""Seeded, simulated records from a known proportional hazards model.

A unit inspected at age a, in a condition whose multiplier is m, fails at the age t at which

    m (H(t) - H(a)) = E

where H is the baseline's cumulative hazard and E is a standard exponential draw, unless it is inspected again first.
"""

import numpy as np
import pandas as pd

from ..mdp.numerics.arrays import Array
from ..models import ProportionalHazards


def simulate_records(
    model: ProportionalHazards, units: int, *, longest: float = np.inf, seed: int = 0
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Events and inspections of units run to failure, each watched for a random time up to `longest`.

    Use them to try `fit` or `advise` where the truth is known.

    Parameters
    ----------
    model : ProportionalHazards
        The baseline lifetime, the conditions and the inspection interval. Its costs play no part.
    units : int
        How many new units to follow, each for one life.
    longest : float, default inf
        Each unit is watched for a time drawn uniformly up to this. By default all are watched until they fail.
    seed : int, default 0
        The same seed gives the same records.

    Returns
    -------
    events : pandas.DataFrame
        A row for each unit: `unit`, its last `age`, and the `event`, which is "failure" or "running".
    inspections : pandas.DataFrame
        A row for each inspection: `unit`, `age` and `risk`. The reading `risk` is the logarithm of the condition's
        multiplier, so its true coefficient is 1.

    Examples
    --------
    >>> from sojourn.models import ProportionalHazards, Weibull
    >>> from sojourn.records import fit, simulate_records
    >>> truth = ProportionalHazards(
    ...     lifetime=Weibull(2, 100),
    ...     preventive_cost=1,
    ...     failure_cost=10,
    ...     inspection_interval=10,
    ...     multipliers=[1, 5],
    ...     transitions=[[0.9, 0.1], [0, 1]],
    ... )
    >>> events, inspections = simulate_records(truth, 2000)
    >>> list(inspections.columns)
    ['unit', 'age', 'risk']
    >>> round(fit([events, inspections], "risk").coefficients["risk"], 1)
    1.0
    """
    random = np.random.default_rng(seed)
    lattice = model.actions.lattice
    # These two hold only the units that are still watched.
    unit = np.arange(units)
    condition = random.choice(lattice.size, units, p=lattice.start)
    watched_until = longest * (1 - random.random(units))
    events, inspections = [], []
    step = 0
    while len(unit):
        age = step * lattice.interval
        multipliers = lattice.multipliers[condition]
        inspections.append(pd.DataFrame({"unit": unit, "age": age, "risk": np.log(multipliers)}))

        hazard_at_failure = random.standard_exponential(len(unit)) / multipliers - lattice.baseline.log_survival(age)
        failure_age = lattice.baseline.age_at(hazard_at_failure)
        end = np.minimum(watched_until[unit], age + lattice.interval)
        failed = failure_age <= end
        ended = failed | (watched_until[unit] <= end)
        event = np.where(failed, "failure", "running")
        events.append(pd.DataFrame({"unit": unit, "age": np.minimum(failure_age, end), "event": event})[ended])

        unit = unit[~ended]
        condition = _next_conditions(condition[~ended], lattice.transitions.at(step), random)
        step += 1
    return _in_order(events), _in_order(inspections)


def _next_conditions(conditions: Array, matrix: Array, random: np.random.Generator) -> Array:
    """Draw from each condition's row of `matrix`, by counting the cumulative chances that a uniform draw passes."""
    thresholds = np.cumsum(matrix, axis=1)[conditions, :-1]
    return np.asarray((random.random((len(conditions), 1)) >= thresholds).sum(axis=1))


def _in_order(parts: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(parts).sort_values(["unit", "age"], ignore_index=True)
