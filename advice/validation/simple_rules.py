"""The best replacement age and the best single alarm limit, by the records alone. The solvers do the choosing."""

import numpy as np

from ...mdp import InputError
from ...mdp.numerics.arrays import Array
from ...records import Records
from ...records.prognostics.thresholds import NORMAL_DEVIATIONS_IN_MEDIAN
from ...records.survival.nonparametric import window
from ...records.survival.settings import FitSettings
from ...solvers.cheapest_policy import cheapest
from ..rules.costs import Costs
from ..rules.simple import AgeLimit, Alarm
from .aalen_johansen import AalenJohansen, Lives
from .life_checks import by_age_alone

AGES_TRIED = 100
# An age picked on the records themselves flatters itself, so it must beat the fitted one by a tenth.
FITTED_AGE_ADVANTAGE = 0.9
JUST_BEFORE = 1 - 1e-9
LEVELS_TRIED = np.linspace(0, 0.95, 12)
# A limit is judged by its mean over these shifts, in deviations of the failed units' worst readings, so that it keeps
# a margin and the one unit that failed at the mildest reading does not set it alone.
SHIFTS = (-0.7, 0.0, 0.7)
MARGINS = (0.75, 1.5, 3.0)


def best_age(records: Records, costs: Costs, settings: FitSettings) -> AgeLimit:
    """From a Weibull fit of the ages alone, or from their product-limit curve if that does clearly better on them."""
    model = by_age_alone(records, settings.shape, settings.interval)
    fitted = model.best_rule(costs).figures.replacement_age
    failures = np.unique(records.age[records.failed])
    ages = np.r_[fitted or np.inf, np.inf, JUST_BEFORE * failures[:: len(failures) // AGES_TRIED + 1]]
    if costs.variant == 2 and (step := model.interval):
        ages[2:] = step * np.maximum(ages[2:] // step, 1)
    order = np.argsort(records.age)  # which makes each pass over the lives several times quicker
    lives = Lives.of(records, window(records), order)
    cycle_costs, lengths = np.transpose([AalenJohansen(lives, age).cycle(records.counts[order], costs) for age in ages])
    cycle_costs[0] *= FITTED_AGE_ADVANTAGE
    return AgeLimit(float(ages[cheapest(cycle_costs, lengths)]))


def best_alarm(records: Records, costs: Costs) -> Alarm | None:
    """The one limit on one reading, as recorded, that would have cost least. None if no number changes in a life."""
    lives, alarms, cycles = Lives.of(records, window(records)), [], []
    for name, values in _changing_readings(records).items():
        given = ~np.isnan(values)
        of_failed = given & records.failed[records.life]
        if not of_failed.any():
            continue
        last_read = np.flatnonzero(of_failed)[np.append(np.diff(records.life[of_failed]) > 0, True)]
        sign = 1 if values[last_read].mean() >= values[given].mean() else -1
        signed = np.where(given, sign * values, -np.inf)
        worst = np.maximum.reduceat(signed, records.first)[records.life[last_read]]
        deviation = NORMAL_DEVIATIONS_IN_MEDIAN * np.median(abs(worst - np.median(worst)))
        levels = np.quantile(worst, LEVELS_TRIED, method="inverted_cdf")
        for limit in np.unique(np.r_[levels, worst.min() - deviation * np.array(MARGINS)]):
            shifted = [_first_reaching(records, signed, limit + shift * deviation) for shift in SHIFTS]
            cycles.append(
                np.mean([AalenJohansen(lives, ages).cycle(records.counts, costs) for ages in shifted], axis=0)
            )
            alarms.append(Alarm(name, float(sign * limit), rising=sign > 0))
    if not any(length > 0 for _, length in cycles):
        return None
    return alarms[cheapest(*np.transpose(cycles))]


def _changing_readings(records: Records) -> dict[str, Array]:
    readings = {}
    for name, column in records.columns.items():
        if column.cells.is_numeric and name not in records.outcomes:
            try:
                values = column.numbers
            except InputError:
                continue
            if (abs(np.diff(values))[np.diff(records.life) == 0] > 0).any():
                readings[name] = values
    return readings


def _first_reaching(records: Records, values: Array, limit: float) -> Array:
    return np.minimum.reduceat(np.where(values >= limit, records.start, np.inf), records.first)
