"""Reasons under a model of wear: the readings that shorten the forecast most, and the life left against its limit."""

import attrs
import numpy as np

from ...mdp.numerics.arrays import Array
from ...models.formatting.words import listed
from ...records.prognostics.features import KINDS_BY_SENSOR
from ...records.prognostics.forecasters import DegradationModel, LearnedForecaster
from ..policy.wear import WearPolicy
from .decided import Decided
from .precision import ALL_DIGITS, Precision, timed

MOST_NAMED = 3
LEAST_SHARE = 0.25  # of what the leading reading takes off the forecast; one that takes less is not named
LIFE_DIGITS = 3
DIGITS_OF_RANGE = 3


def by_wear(policy: WearPolicy, units: Decided) -> list[str]:
    """A sentence for each unit."""
    fleet = policy.fleet
    table = fleet.sensors.table(units.records)
    named = [_named(fleet, place, table[:, place], units.rows) for place in fleet.forecaster.places]
    acts = units.now | units.later
    limit = _life_limits(policy, units, table)
    # Age is weighed in after the forecast, which can put lives out of order. No limit is then given.
    bound = np.where(acts, units.life_left <= limit, units.life_left >= limit)
    lives, limits = (timed(one, units.time_unit, LIFE_DIGITS) for one in (units.life_left, limit))
    usual = f"At usual {listed(fleet.conditions)}, " if fleet.conditions else ""

    sentences = []
    for unit, sensors in enumerate(_leading(fleet, units, table)):
        text = f"{usual}{listed([named[one][unit] for one in sensors])} give{'s' * (len(sensors) == 1)}"
        text += f" a remaining life of {lives[unit]}"
        if bound[unit]:
            side = "under" if acts[unit] else "over"
            text += f", {'just ' * (lives[unit] == limits[unit])}{side} the limit of {limits[unit]} at this age"
        else:
            text += ", too little to wait for another reading" if acts[unit] else ", enough to wait for another reading"
        sentences.append(text)
    return sentences


def _named(fleet: DegradationModel, place: int, values: Array, rows: Array) -> list[str]:
    """Each unit's reading, beside the failure limit or else a new unit's."""
    name, limit = fleet.sensors.names[place], fleet.forecaster.limit
    if any(name in column.labels for column in fleet.sensors.columns if column.levels):
        return [name if value else name.replace("=", " not ", 1) for value in values[rows].round()]
    # Digits far below the range of the readings would only show the noise in those near zero.
    decimals = max(0, DIGITS_OF_RANGE - int(np.log10(np.ptp(values)) // 1)) if np.ptp(values) else ALL_DIGITS
    label, level = "new:", fleet.sensors.fills[place].round(decimals)
    if limit is not None and limit.place == place:
        label, level = "failure limit" if limit.stated else "fails near", limit.level
    beside, *texts = Precision.of(values).texts(np.r_[level, values[rows].round(decimals)])
    return [f"{name} {text} ({label} {beside})" for text in texts]


def _leading(fleet: DegradationModel, units: Decided, table: Array) -> list[list[int]]:
    """For each unit, which of the forecast's sensors to name. One with a failure limit always comes first."""
    forecaster = fleet.forecaster
    if not isinstance(forecaster, LearnedForecaster) or len(forecaster.places) == 1:
        return [[0]] * len(units.rows)
    losses = _losses(forecaster, fleet.sensors.fills, units, table)
    named = losses >= LEAST_SHARE * losses.max(axis=1, keepdims=True)
    if forecaster.limit is not None and forecaster.limit.place in forecaster.places:
        losses[:, forecaster.places.index(forecaster.limit.place)] = np.inf
    order = np.argsort(-losses, axis=1, kind="stable")[:, :MOST_NAMED]
    named = np.take_along_axis(named, order, axis=1)
    named[:, 0] = True
    return [sensors[kept].tolist() for sensors, kept in zip(order, named, strict=True)]


def _losses(forecaster: LearnedForecaster, new: Array, units: Decided, table: Array) -> Array:
    """As [unit, sensor], how much longer the linear part of the forecast would be had that sensor stayed as new."""
    features, regression = forecaster.features, forecaster.regression
    slopes = np.mean([kernel.direction for kernel in regression.kernels], axis=0) / regression.spreads
    slopes = slopes[1 : 1 + KINDS_BY_SENSOR * len(features.places)].reshape(KINDS_BY_SENSOR, -1)  # age comes first
    own = features.by_sensor(table, units.records, units.rows)
    one_stretch = attrs.evolve(units.records, life=np.zeros(1, int), start=np.zeros(1))
    unworn = features.by_sensor(new[None], one_stretch, np.zeros(1, int))
    return np.asarray(sum(slope * (unworn[kind] - own[kind]) for slope, kind in zip(slopes, own, strict=True)))


def _life_limits(policy: WearPolicy, units: Decided, table: Array) -> Array:
    """The life left at which each unit would change between being kept and replaced; NaN if there is none.

    It is found by bisection on the policy's decision, between the unit's own forecast and the best or the worst.
    """
    fleet, means, acts = policy.fleet, policy.prognosis.means, units.now | units.later
    forecasts = fleet.moments.mean(fleet.forecaster.forecast(table, units.records, units.rows))
    same, other = policy.prognosis.state_of(forecasts), np.where(acts, len(means), -1)
    while len(unsettled := np.flatnonzero(abs(same - other) > 1)):
        middle = (same + other)[unsettled] // 2
        states = policy.states_with(means[middle], units.read_at[unsettled], units.age[unsettled])
        alike = np.isfinite(policy.planned(states)) == acts[unsettled]
        same[unsettled[alike]], other[unsettled[~alike]] = middle[alike], middle[~alike]
    found = (other >= 0) & (other < len(means))
    edges = (means[same] + means[np.where(found, other, same)]) / 2
    at_edge = attrs.evolve(policy.states_with(edges, units.read_at, units.age), condition=same)
    return np.where(found, policy.remaining_life(at_edge)[0], np.nan)
