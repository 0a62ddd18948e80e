"""Whether a fit describes its records.

With the failures `seen` and `expected` in each of several groups of age, the statistic

    sum of (seen - expected)^2 / expected

is referred to a chi-squared distribution, with a degree of freedom for each group less the baseline's parameters.

A failure in an interval may belong to any of several groups, so `seen` is not known. The statistic is then twice the
rise in the log-likelihood when each group has its own factor on the hazard, which asks the same question.
"""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
from scipy import special

from ...mdp.numerics.arrays import Array
from ...models import Lifetime
from ..histories.lives import Records
from .covariates import design
from .hazard import Hazard
from .intervals import found_failed
from .likelihood import BASELINE_PARAMETERS, standardised
from .search import exposure_of, maximise

MOST_AGE_GROUPS = 8
FAILURES_PER_GROUP = 5  # the usual least count for the chi-squared approximation
LEAST_EXPECTED = 1e-9  # keeps the statistic finite where the fit expects no failure


def chi_squared(statistic: float, freedom: int) -> dict[str, Any]:
    """A test's statistic, degrees of freedom and p-value. A likelihood ratio that rounds below zero counts as zero."""
    statistic = max(float(statistic), 0.0)
    return {"statistic": statistic, "degrees_of_freedom": freedom, "p_value": float(special.chdtrc(freedom, statistic))}


def check_by_age(hazard: Hazard | Lifetime, records: Records, fixed_shape: bool = False) -> dict[str, Any]:
    """The chi-squared test by groups of age. The p-value is None if too few failures leave no degree of freedom."""
    estimated = BASELINE_PARAMETERS - fixed_shape
    groups = min(MOST_AGE_GROUPS, records.failures // FAILURES_PER_GROUP)
    if groups <= estimated:
        return {"p_value": None}
    oldest, next_youngest = _group_bounds(records.age[records.failed], records.counts[records.failed], groups)
    freedom = len(oldest) + 1 - estimated
    if freedom < 1:
        return {"p_value": None}
    if found_failed(records).any():  # the records can tell groups apart only at the ages of inspections
        if isinstance(hazard, Lifetime):
            return {"p_value": None}
        return chi_squared(_likelihood_ratio(hazard, records, oldest), freedom)
    return chi_squared(_seen_against_expected(hazard, records, (oldest + next_youngest) / 2), freedom)


def _group_bounds(failure_ages: Array, counts: Array, groups: int) -> tuple[Array, Array]:
    """Share the failures about equally by age. Gives the failure ages on either side of each edge between groups."""
    distinct, places = np.unique(failure_ages, return_inverse=True)
    shares_so_far = np.cumsum(np.bincount(places, counts)) / counts.sum()
    below = np.unique(np.searchsorted(shares_so_far, np.linspace(0, 1, groups + 1)[1:-1]))
    below = below[below < len(distinct) - 1]
    return distinct[below], distinct[below + 1]


def _hazard_until(hazard: Hazard | Lifetime, records: Records) -> Callable[[Array, Array], Array]:
    """A function for the hazard that some stretches accumulate, from their starts until some ages."""
    if isinstance(hazard, Lifetime):
        return lambda rows, ages: hazard.hazard_over(records.start[rows], ages - records.start[rows])
    scores = hazard.whole_scores(records)
    return lambda rows, ages: hazard.gained(records.start[rows], ages, scores[rows])


def _seen_against_expected(hazard: Hazard | Lifetime, records: Records, edges: Array) -> float:
    gained = _hazard_until(hazard, records)
    in_all = gained(np.arange(len(records.life)), records.stop)
    expected_by_edge = [0.0]
    for edge in edges:
        cut = np.flatnonzero((records.start < edge) & (edge < records.stop))
        of_cut = records.weights[cut] @ gained(cut, np.asarray(edge))
        expected_by_edge.append(of_cut + (records.weights * (records.stop <= edge)) @ in_all)
    expected = np.maximum(np.diff([*expected_by_edge, records.weights @ in_all]), LEAST_EXPECTED)
    seen = np.bincount(np.searchsorted(edges, records.age[records.failed]), records.counts[records.failed])
    return float(((seen - expected) ** 2 / expected).sum())


def _likelihood_ratio(hazard: Hazard, records: Records, edges: Array) -> float:
    values, _, spreads = standardised(design(hazard.covariates, records), records.weights)
    cut, stretch, group = _cut_at(records, edges)
    exposure, values = exposure_of(cut), values[:, stretch]
    fitted = maximise(exposure, values, np.r_[0, hazard.coefficients * spreads], shape=hazard.shape)
    in_group = group == np.arange(1, len(edges) + 1)[:, None]
    start = np.r_[fitted.parameters, np.zeros(len(edges))]
    by_group = maximise(exposure, np.r_[values, in_group], start, shape=hazard.shape)
    return 2 * (by_group.log_likelihood - fitted.log_likelihood)


def _cut_at(records: Records, edges: Array) -> tuple[Records, Array, Array]:
    """The records with their stretches cut at these ages, and the old stretch and the group of each new one."""
    last_group = np.searchsorted(edges, records.stop)
    first_group = np.minimum(np.searchsorted(edges, records.start, side="right"), last_group)
    sizes = last_group - first_group + 1
    stretch = np.repeat(np.arange(len(sizes)), sizes)
    group = np.arange(len(stretch)) + (last_group + 1 - np.cumsum(sizes))[stretch]
    bounds = np.r_[0, edges, np.inf]
    cut = attrs.evolve(
        records,
        life=records.life[stretch],
        start=np.maximum(records.start[stretch], bounds[group]),
        stop=np.minimum(records.stop[stretch], bounds[group + 1]),
        unwatched=records.unwatched[stretch],
        columns={},
    )
    return cut, stretch, group
