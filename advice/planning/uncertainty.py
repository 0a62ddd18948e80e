"""The error of the fit: each replication of a forecast perturbs the model by a draw from its sampling distribution.

Chance alone averages out over a large fleet, and the error of the fit does not. The log hazard is taken to be off by

    a + b log(age) + c risk

Failures are Poisson counts, so the records' information on (b, c) is the sum of x x' over the d failures expected in
them, with x = (log(age), risk) measured from its mean among those. The slopes are drawn from the normal distribution
with the inverse of that. Then a is such that the failures expected in the records are a gamma draw of shape d.

The pace at which conditions change is a rate, whose relative variance is at least one over the number of changes in
the records. Many changes may be noise, so it is also at least that of a mean life: the lives' squared coefficient of
variation, over the number of whole lives that the records add up to.
"""

from collections.abc import Sequence

import numpy as np
from scipy import special

from ...mdp.numerics.arrays import Array
from ...models.fleet_simulation.simulation import BY_AGE, BY_RISK, LEVEL, PACE, UNPERTURBED, UnitClass, log_ages
from ...models.unit.model import UnitModel
from ...records import Records
from .worklist import WorkList

BINS = (40, 12)  # of log age and of risk
NO_SPREAD = 1e-9  # a feature whose variance is a smaller share of the largest cannot be told from the level


def drawn_perturbations(
    work: WorkList, classes: Sequence[UnitClass], holds_shape: bool, futures: int, random: np.random.Generator
) -> Array:
    """The perturbations [future, part] that `simulate_fleet` takes, for a model that was fitted to `work.records`."""
    model, records = work.policy.model, work.records
    expected, features, changes, life_variance = [], [], 0.0, 0.0
    for share, unit in zip(model.class_shares, (one.unit for one in classes), strict=True):
        rows = np.arange(0, unit.rows, unit.rows_per_step)
        alive, time = unit.survivors(len(rows)), _time_by_step(records, unit.step, len(rows))
        read, failing = _steps_begun(unit, rows, alive, time)
        expected.append(share * (read * failing).ravel())
        staying = np.diagonal(unit.matrices, axis1=1, axis2=2)[unit.group[rows]] * unit.weights[rows]
        changes += share * (read * (1 - staying / unit.row_sums[rows])).sum()
        features.append(np.dstack(np.broadcast_arrays(log_ages(unit)[rows, None], unit.risk_scores)).reshape(-1, 2))
        life_variance += share * _variance_of_mean_life(alive.sum(axis=1), time.sum())
    weights, places = np.concatenate(expected), np.concatenate(features)
    failures = max(weights.sum(), 1.0)  # records of degradation may end long before any failure
    perturbations = np.tile(UNPERTURBED, (futures, 1))
    perturbations[:, LEVEL] = np.log(random.gamma(failures, 1 / failures, futures))
    perturbations[:, PACE] = random.lognormal(0, np.sqrt(max(life_variance, 1 / max(changes, 1))), futures)
    if model.has_risk_score:  # otherwise there are no such slopes, and the hazard follows from the pace
        centre = np.average(places, axis=0, weights=weights)
        offsets = (places - centre) * [not holds_shape, True]
        information = offsets.T @ (weights[:, None] * offsets)
        covariance = np.linalg.pinv(information, NO_SPREAD, hermitian=True) * (information.max() > NO_SPREAD)
        slopes = random.multivariate_normal(np.zeros(2), covariance, futures)
        perturbations[:, [BY_AGE, BY_RISK]] = slopes
        shares, points = _binned(weights / weights.sum(), places)
        perturbations[:, LEVEL] -= special.logsumexp(slopes @ points.T, b=shares, axis=1)
    return perturbations


def _binned(weights: Array, places: Array) -> tuple[Array, Array]:
    """The same weights, gathered at the centres of gravity of a few bins."""
    totals, *moments = (np.histogramdd(places, BINS, weights=weights * one)[0] for one in (1, *places.T))
    used = totals > 0
    return totals[used], np.column_stack([one[used] / totals[used] for one in moments])


def _time_by_step(records: Records, step: float, steps: int) -> Array:
    """The steps of service that the records hold at each step of age. The last has all that is older too."""
    edges = np.r_[np.arange(steps) * step, max(records.age.max(), steps * step)]

    def time_before_edges(ages: Array) -> Array:
        order = np.argsort(ages)
        ended = np.searchsorted(ages[order], edges)
        units, times = (np.r_[0, np.cumsum(one[order])] for one in (records.counts, records.counts * ages))
        return np.asarray(times[ended] + edges * (units[-1] - units[ended]))

    return np.asarray(np.maximum(np.diff(time_before_edges(records.age) - time_before_edges(records.entry)), 0) / step)


def _steps_begun(unit: UnitModel, rows: Array, alive: Array, time: Array) -> tuple[Array, Array]:
    """By [step, condition], how many steps the records began, and the failures expected in each.

    At each age, the time in service is shared among conditions as the survivors are.
    """
    hazard = unit.hazard[rows, :, -1]
    lived = np.ones(hazard.shape) if unit.repaired else special.exprel(-hazard)  # the mean share of the step
    in_service = (alive * lived).sum(axis=1)
    reaching = np.divide(time, in_service, out=np.zeros(len(time)), where=in_service > np.finfo(float).eps)
    return reaching[:, None] * alive, lived * hazard


def _variance_of_mean_life(survival: Array, time: float) -> float:
    mean = survival.sum()
    variance = (2 * np.arange(len(survival)) + 1) @ survival - mean**2
    return float(variance / mean**2 / max(time / mean, 1))
