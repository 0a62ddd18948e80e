"""Condition-based replacement by degradation: replace a unit when its remaining useful life has fallen far enough.

A unit's readings give a forecast of its remaining life, and the forecasts are the conditions of a Markov chain. Every
figure here comes from that one `RemainingLifeChain`.
"""

from collections.abc import Iterator, Sequence
from typing import Any, ClassVar, NamedTuple

import attrs
import numpy as np

from ...mdp import SMDP
from ...mdp.errors import warn
from ...mdp.numerics.arrays import Array
from ...models import Units
from ...models.formatting.words import listed
from ...models.remaining_life.age_policy import age_process
from ...models.unit.model import UnitModel
from ...models.unit.process import KeepOrReplace
from ...records import Records
from ...records.histories.reshaping import as_inspected, sample_of
from ...records.predictor import LIFE_LEVELS, RecordedStates, UnitStates
from ...records.prognostics.estimate import DegradationEstimate
from ...records.prognostics.features import KINDS_BY_SENSOR
from ...records.prognostics.forecasters import LearnedForecaster, ThresholdForecaster
from ...records.selection.candidates import LEARNED, THRESHOLD, Candidate, FitProblem
from ..reasons.alarms import AlarmLimits, Schedule, agreement
from ..reasons.precision import ALL_DIGITS, Precision, rounded
from ..reasons.sentences import Decided
from ..reasons.steps import staircase, wrong_weights
from ..rules.costs import Costs
from ..rules.diagram import DecisionDiagram, age_grid, traced_units
from ..rules.simple import Alarm
from ..rules.unit_model import UnitModelRule
from .base import FittedModel, Reading

CELLS_AT_ONCE = 4_000_000
# A unit that has outlasted its last reading's forecast by more than this is treated as at that point.
LEAST_SURVIVAL = 1e-9
_ROUNDING = 1e-9
WILD_READING = 4.0  # times the distance from the median within which 95% of the fit's readings lay
DIAGRAM_AGES = 40  # the rule changes little with age

NAMED_READINGS = 4  # in the verdict; more are only counted
MOST_NAMED = 3  # in a reason
LEAST_SHARE = 0.25  # of what the leading reading takes off the forecast; one that takes less is not named
LIFE_DIGITS = 3
DIGITS_OF_RANGE = 3

# For the alarm limits.
PACES = {0.85: 0.2, 1.15: 0.2, 1.3: 0.1, 1.5: 0.1, 2.0: 0.05}  # the weight of the copy at each; a recorded path has 1
MARGIN = (
    0.1  # of the degradation at which units are replaced; copies are tried only this near to where that is in doubt
)
SAMPLED_READINGS = 3000
FEWEST_SAMPLED_LIVES = 30
LEVELS_TRIED = 200
RANGES_OF_AGE = 24
ROW_PRICE = 0.01  # of the weight of all decisions to replace
MOST_WRONG = 0.25  # of the recorded decisions to replace; with more, the reading does not drive the rule


@attrs.frozen(eq=False)
class _Distributions:
    """Units that share remaining-life distributions. Unit `units[i]` has row `which[i]` of each table."""

    units: Array
    which: Array
    failing: Array  # of failing in each cell after the reading
    survival: Array  # until the start of each cell, and last until the end of them all


class DegradationModel(FittedModel[DegradationEstimate]):
    """A unit's state is its age and the forecast at its latest reading."""

    name = "wear"
    titles: ClassVar = {THRESHOLD: "Wear to a limit", LEARNED: "Wear, learnt from past lives"}
    estimate_type = DegradationEstimate
    smooths_readings = True
    is_calibrated = True

    def __init__(self, estimate: DegradationEstimate, greatest_age: float = 0.0) -> None:
        super().__init__(estimate, greatest_age)
        self.prognosis, self.inspection_step = estimate.prognosis, estimate.prognosis.step
        self.covariates, self.operating_conditions = estimate.sensors.columns, estimate.conditions
        self.stated_threshold = estimate.stated_limit

    @classmethod
    def candidates(cls, problem: FitProblem) -> Sequence[Candidate]:
        """Degradation to a failure threshold, and a forecast learnt from past lives."""
        return problem.degradation_candidates()

    def as_seen(self, records: Records) -> Records:
        """With a reading at every interval, where the records give only the changes."""
        return as_inspected(records.watched, self.interval)

    def states(self, records: Records, rows: Array, ages: Array) -> RecordedStates:
        """The forecast at these stretches."""
        expected = self.estimate.expected_life(records, rows)
        conditions = self.prognosis.state_of(expected)
        return RecordedStates(records=records, rows=rows, age=ages, condition=conditions, score=expected)

    @property
    def last_step(self) -> int:
        """The inspection whose decisions apply to all older units. Age has no effect past the last weight."""
        prognosis = self.prognosis
        return min(int(prognosis.weight_ages[-1] / prognosis.step) + 1, prognosis.steps - 2)

    def step_of(self, states: UnitStates) -> Array:
        """The inspection whose decisions apply."""
        return np.asarray(np.minimum(np.round(states.read_at / self.prognosis.step), self.last_step).astype(int))

    def distributions(self, states: UnitStates) -> Iterator[_Distributions]:
        """The distributions of life after each unit's reading, a batch at a time."""
        size = len(self.prognosis.means)
        keys, which = np.unique(self.step_of(states) * size + states.condition, return_inverse=True)
        batch = CELLS_AT_ONCE // len(self.prognosis.lives) + 1
        for first in range(0, len(keys), batch):
            steps, conditions = np.divmod(keys[first : first + batch], size)
            failing = self.prognosis.remaining(steps * self.prognosis.step, conditions)
            survival = np.c_[np.cumsum(failing[:, ::-1], axis=1)[:, ::-1], np.zeros(len(conditions))]
            units = np.flatnonzero((which >= first) & (which < first + batch))
            yield _Distributions(units, which[units] - first, failing, survival)

    def _cells_since_reading(self, states: UnitStates, after: _Distributions) -> Array:
        believable = (after.survival[:, :-1] > LEAST_SURVIVAL).sum(axis=1) - 1
        elapsed = (states.age - states.read_at)[after.units] / self.prognosis.cell
        return np.asarray(np.minimum(np.round(elapsed), believable[after.which]).astype(int))

    def remaining_life(self, states: UnitStates) -> tuple[Array, Array]:
        """The mean remaining life, and the ends of its interval."""
        cell, times = self.prognosis.cell, self.prognosis.endings[1]
        edges = np.r_[np.arange(len(times)) * cell, 2 * times[-1] - (len(times) - 1) * cell]
        lives = np.empty((len(states.age), 1 + len(LIFE_LEVELS)))
        for after in self.distributions(states):
            row, now = after.which, self._cells_since_reading(states, after)
            alive = after.survival[row, now]
            later = np.cumsum((after.failing * times)[:, ::-1], axis=1)[:, ::-1]
            ends = [later[row, now] / alive]
            # Rows are laid end to end, so that one search serves them all.
            rising = np.arange(len(after.survival))[:, None] + 1j * -after.survival
            for level in LIFE_LEVELS:
                target = alive * (1 - level)
                place = np.searchsorted(rising.ravel(), row - 1j * target) - row * len(edges) - 1
                share = (after.survival[row, place] - target) / after.failing[row, place]
                ends.append(edges[place] + share * (edges[place + 1] - edges[place]))
            lives[after.units] = np.column_stack(ends) - edges[now, None]
        # A unit lies between two states, and its life is scaled from the nearer.
        means = self.prognosis.means
        lives *= (np.clip(states.score, means[0], means[-1]) / means[states.condition])[:, None]
        return lives[:, 0], lives[:, 1:]

    def survival(self, states: UnitStates, spans: Array) -> Array:
        """The probability of surviving each further `spans[unit, i]`."""
        survival = np.empty(spans.shape)
        for after in self.distributions(states):
            row, now = after.which[:, None], self._cells_since_reading(states, after)[:, None]
            place = np.minimum(now + spans[after.units] / self.prognosis.cell, after.failing.shape[1] - 1)
            whole = place.astype(int)
            lasting = after.survival[row, whole] - (place - whole) * after.failing[row, whole]
            survival[after.units] = lasting / after.survival[row, now]
        return survival

    def life_survival(self, ages: Array) -> Array:
        """The probability that a new unit survives to each age."""
        lives = self.prognosis.lives
        return np.asarray(np.interp(ages, np.arange(len(lives)) * self.prognosis.cell, np.cumsum(lives[::-1])[::-1]))

    def unit_model(self, unit_class: int, step: float, least_age: float, last_age: float | None = None) -> UnitModel:
        """The chain of forecasts, as tables."""
        return self.prognosis.unit_model

    def best_rule(self, costs: Costs) -> "DegradationRule":
        """The best delay for each age and forecast."""
        return DegradationRule(self, self.prognosis.decisions(anytime=costs.variant == 1), costs)

    def warn_of_outliers(self, records: Records) -> None:
        """Warn of a reading far outside the range that the forecast was learnt on."""
        estimate = self.estimate
        if not isinstance(estimate.forecaster, LearnedForecaster):
            return
        features = estimate.forecaster.features
        latest = estimate.sensors.table(records)[records.last[records.in_service]][:, features.places]
        units, sensors = np.nonzero(abs(latest - features.centres) > WILD_READING * features.scales)
        if len(units):
            warn(
                f"{records.units[records.in_service][units[0]]} reads far outside the fit's range of "
                f"{estimate.readings[sensors[0]]}, so its forecast is doubtful ({len(set(units)):,} such units)"
            )

    def facts(self) -> dict[str, Any]:
        """The kind of forecast, what it reads, and the failure threshold if there is one."""
        estimate, limit = self.estimate, self.estimate.forecaster.limit
        facts: dict[str, Any] = {
            "forecast": "limit" if isinstance(estimate.forecaster, ThresholdForecaster) else "learned",
            "readings": estimate.readings,
            "conditions": estimate.conditions,
        }
        if limit is not None:
            facts["failure_limit"] = {
                "reading": estimate.sensors.names[limit.place],
                "level": limit.level,
                "rising": limit.level > limit.new,
                "stated": limit.stated,
            }
        return facts

    def notes(self) -> list[str]:
        """The failure threshold, the operating conditions, and the readings if they are too many for the verdict."""
        estimate, limit, notes = self.estimate, self.estimate.forecaster.limit, []
        if limit is not None:
            reaching = Alarm(estimate.sensors.names[limit.place], limit.level, rising=limit.level > limit.new)
            notes.append(f"Units fail when {reaching}." if limit.stated else f"Units failed about when {reaching}.")
        if estimate.conditions:
            columns = ", ".join(estimate.conditions)
            notes.append(f"The readings are adjusted for the operating conditions that show in {columns}.")
        if len(estimate.readings) > NAMED_READINGS:
            notes.append(f"The forecast reads {', '.join(estimate.readings)}.")
        return notes

    def readings(self, records: Records) -> list[Reading]:
        """Those that the forecast reads, with the effect of operating conditions taken out."""
        sensors, limit = self.estimate.sensors, self.estimate.forecaster.limit
        table = dict(zip(sensors.names, sensors.table(records).T, strict=True))
        thresholds = {} if limit is None else {sensors.names[limit.place]: limit.level}
        return [
            Reading(one.name, np.where(np.isnan(one.read(records)), np.nan, table[one.name]), thresholds.get(one.name))
            for one in sensors.columns
            if one.name in self.estimate.readings
        ]


class _Decisions(NamedTuple):
    """Decisions to fit alarm limits to. Each array has an entry for each."""

    ages: Array
    readings: Array
    replaced: Array
    weights: Array

    @property
    def rising(self) -> bool:
        """Whether units are replaced at higher readings than they are kept at."""
        return bool(np.median(self.readings[self.replaced]) > np.median(self.readings[~self.replaced]))


class DegradationRule(UnitModelRule):
    """The solved delay after each reading, by the unit's age and forecast."""

    model: DegradationModel

    def __init__(self, model: DegradationModel, decisions: KeepOrReplace, costs: Costs) -> None:
        super().__init__(model, decisions, costs)
        self.estimate = model.estimate

    def age_process(self) -> tuple[SMDP, Array]:
        """The baseline, from the chain's own distribution of lives."""
        return age_process(self.estimate.prognosis, self.unit_costs, self.anytime)

    def delays(self, unit: UnitModel, unit_class: int) -> Array:
        """The solved delays, which hold unchanged from the model's last step on."""
        return np.asarray(self.solved_delays[np.minimum(np.arange(unit.rows), self.model.last_step)])

    def planned(self, states: UnitStates) -> Array:
        """The age at which to replace each unit; infinite if another reading is all but sure to come first."""
        planned = self.planned_unread(states)
        wait = self.estimate.longest_gap if self.anytime else 0.0
        wait += (self.decisions.every - 1) * self.unit.step
        return np.where(planned - states.age < max(wait * (1 - _ROUNDING), np.finfo(float).tiny), planned, np.inf)

    def planned_unread(self, states: UnitStates) -> Array:
        """The solver's delay within the step; past it, once the risk of failure costs more than the gain per time."""
        prognosis, costs = self.estimate.prognosis, self.costs
        delays = prognosis.step * self.solved_delays[self.model.step_of(states), states.condition]
        waiting = np.flatnonzero(np.isinf(delays))
        for after in self.model.distributions(states.subset(waiting)):
            risk = (costs.mean_failure_cost - costs.preventive_cost) * after.failing[:, :-1]
            due = risk >= self.solution.gain * prognosis.cell * after.survival[:, :-2]
            due[:, : prognosis.cells * self.decisions.every] = False
            unread = np.where(due.any(axis=1), due.argmax(axis=1) * prognosis.cell, np.inf)
            delays[waiting[after.units]] = unread[after.which]
        return np.asarray(np.maximum(states.read_at + delays, states.age))

    def instruction(self, units: Units) -> str:
        """The rule in a few words."""
        names = self.estimate.readings
        shown = f"{len(names)} readings" if len(names) > NAMED_READINGS else listed(names)
        return f"Replace by wear, as shown in {shown}"

    def reasons(self, units: Decided) -> list[str]:
        """The readings that shorten the forecast most, and the remaining life against its limit."""
        estimate, states = self.estimate, units.states
        table = estimate.sensors.table(states.records)
        named = [_named(estimate, place, table[:, place], states.rows) for place in estimate.forecaster.places]
        acts = units.now | units.later
        limit = self._life_limits(states, acts)
        # Age is weighed in after the forecast, which can put lives out of order. No limit is then given.
        bound = np.where(acts, units.remaining_life <= limit, units.remaining_life >= limit)
        lives, limits = (units.timed(one, LIFE_DIGITS) for one in (units.remaining_life, limit))
        usual = f"At usual {listed(estimate.conditions)}, " if estimate.conditions else ""

        sentences = []
        for unit, sensors in enumerate(_leading(estimate, states, table)):
            text = f"{usual}{listed([named[one][unit] for one in sensors])} give{'s' * (len(sensors) == 1)}"
            text += f" a remaining life of {lives[unit]}"
            if bound[unit]:
                side = "under" if acts[unit] else "over"
                text += f", {'just ' * (lives[unit] == limits[unit])}{side} the limit of {limits[unit]} at this age"
            else:
                text += (
                    ", too little to wait for another reading" if acts[unit] else ", enough to wait for another reading"
                )
            sentences.append(text)
        return sentences

    def _life_limits(self, states: UnitStates, acts: Array) -> Array:
        """The remaining life at which each unit would change between being kept and replaced; NaN if there is none.

        It is found by bisection on the rule's decision, between the unit's own forecast and the best or the worst.
        """
        means = self.estimate.prognosis.means
        same, other = states.condition.copy(), np.where(acts, len(means), -1)
        while len(unsettled := np.flatnonzero(abs(same - other) > 1)):
            middle = (same + other)[unsettled] // 2
            tried = self.estimate.states_with(means[middle], states.read_at[unsettled], states.age[unsettled])
            alike = np.isfinite(self.planned(tried)) == acts[unsettled]
            same[unsettled[alike]], other[unsettled[~alike]] = middle[alike], middle[~alike]
        found = (other >= 0) & (other < len(means))
        edges = (means[same] + means[np.where(found, other, same)]) / 2
        at_edge = attrs.evolve(self.estimate.states_with(edges, states.read_at, states.age), condition=same)
        return np.where(found, self.model.remaining_life(at_edge)[0], np.nan)

    def alarm_limits(self, records: Records, in_service: RecordedStates) -> AlarmLimits | None:
        """Limits on the only reading, or on the one with a failure threshold, if they come near the rule's decisions.

        The rule weighs a unit's whole history, so no limit on the latest reading is exact. The limits are fitted to its
        decisions on the recorded paths, and on copies that degrade faster and slower, which fill in the other ages.
        """
        estimate = self.estimate
        place = _driving_sensor(estimate)
        if place is None:
            return None
        seen = in_service.records
        sample = sample_of(seen, max(SAMPLED_READINGS * len(seen.units) // len(seen.life), FEWEST_SAMPLED_LIVES))
        rows = np.arange(len(sample.life))[:: len(sample.life) // (2 * SAMPLED_READINGS) + 1]
        table, ages = estimate.sensors.table(sample), sample.start[rows]
        replaced = self._replaces_at(table, sample, rows)
        if not replaced.any() or replaced.all():
            return None
        past = _Decisions(ages, table[rows, place], replaced, sample.weights[rows])
        precision = Precision.of(seen.column(estimate.sensors.names[place]).numbers)
        schedule = self._fitted(self._with_copies(past, table, sample, rows, place), precision, past.rising)

        recorded = agreement(replaced, schedule.sounds(ages, past.readings), np.ones(len(rows)))
        if recorded["missed"] + recorded["added"] > MOST_WRONG * recorded["replacements"]:
            return None
        latest, table = in_service.rows, estimate.sensors.table(seen)
        today = self._replaces(in_service, table, latest), schedule.sounds(in_service.age, table[latest, place])
        return {
            "reading": estimate.sensors.names[place],
            "direction": "rising" if schedule.rising else "falling",
            "action": "replace before the next inspection",
            "smoothing": None,
            "rows": schedule.rows(),
            "recorded": recorded,
            "in_service": agreement(*today, seen.weights[latest]),
        }

    def _replaces(self, states: UnitStates, table: Array, rows: Array) -> Array:
        """Whether units are replaced before their next inspection, or have reached a stated failure threshold."""
        replaced = np.isfinite(self.planned(states))
        if (limit := self.estimate.forecaster.limit) is not None and limit.stated:
            replaced |= limit.wear(table)[rows] >= 1
        return np.asarray(replaced)

    def _replaces_at(self, table: Array, records: Records, rows: Array) -> Array:
        """The same at the starts of these stretches, had the readings been `table`."""
        forecasts = self.estimate.moments.mean(self.estimate.forecaster.forecast(table, records, rows))
        return self._replaces(
            self.estimate.states_with(forecasts, records.start[rows], records.start[rows]), table, rows
        )

    def _with_copies(self, past: _Decisions, table: Array, records: Records, rows: Array, place: int) -> _Decisions:
        """The decisions at these stretches, followed by those of the copies."""
        new, acted, kept = self.estimate.sensors.fills, past.readings[past.replaced], past.readings[~past.replaced]
        margin = MARGIN * abs(np.median(acted) - new[place])
        low, high = sorted((acted.min(), kept.max()) if past.rising else (acted.max(), kept.min()))
        parts = [past]
        for pace, weight in PACES.items():
            copy = new + pace * (table - new)
            near = rows[(copy[rows, place] >= low - margin) & (copy[rows, place] <= high + margin)]
            if len(near):
                replaced = self._replaces_at(copy, records, near)
                parts.append(
                    _Decisions(records.start[near], copy[near, place], replaced, weight * records.weights[near])
                )
        return _Decisions(*map(np.concatenate, zip(*parts, strict=True)))

    def _fitted(self, decisions: _Decisions, precision: Precision, rising: bool) -> Schedule:
        """The schedule that gets the least weight of these decisions wrong."""
        ages, readings, replaced, weights = decisions
        sign = 1 if rising else -1
        disputed = np.linspace((sign * readings[replaced]).min(), (sign * readings[~replaced]).max(), LEVELS_TRIED)
        levels = np.unique(sign * precision.limits(sign * disputed, rising))
        step, oldest = self.unit.step, max(self.estimate.oldest, ages.max())
        width = step * np.ceil(oldest / step / RANGES_OF_AGE)
        cuts = rounded(width * np.arange(int(oldest / width) + 2))
        places = np.searchsorted(cuts[1:-1], ages, side="right"), np.searchsorted(levels, sign * readings, side="right")
        to_replace, to_keep = np.zeros((2, len(cuts) - 1, len(levels) + 1))
        np.add.at(to_replace, places, weights * replaced)
        np.add.at(to_keep, places, weights * ~replaced)
        # An age at which no unit was seen to be replaced, or kept, says nothing for having no limit.
        wrong = wrong_weights(to_replace, to_keep)[:, 1:-1]
        return Schedule.merged(cuts, sign * levels[staircase(wrong, ROW_PRICE * to_replace.sum())], rising)

    def diagram(self, in_service: RecordedStates, unit_class: int | None = None) -> DecisionDiagram:
        """Each state of the forecast is a band, on a logarithmic scale."""
        records, means = in_service.records, self.estimate.prognosis.means
        ages, middles = age_grid(records, steps=DIAGRAM_AGES)
        grid_ages, grid_means = (one.ravel() for one in np.meshgrid(middles, means))
        planned = self.planned(self.estimate.states_with(grid_means, grid_ages, grid_ages))
        return DecisionDiagram(
            ages=ages,
            edges=np.r_[means[0], (means[1:] + means[:-1]) / 2, means[-1]],
            replacing=np.isfinite(planned).reshape(len(means), -1),
            heights=np.clip(in_service.score, means[0], means[-1]),
            label=lambda units: units.axis("Life left at the last reading"),
            caption=(
                "A unit in the orange region is replaced before its next inspection. "
                f"Lines follow {traced_units(in_service)}."
            ),
            history=lambda rows: np.clip(self.estimate.expected_life(records, rows), means[0], means[-1]),
            log_floor=self.unit.step,
        )


def _named(estimate: DegradationEstimate, place: int, values: Array, rows: Array) -> list[str]:
    """Each unit's reading, beside the failure threshold or else a new unit's."""
    name, limit = estimate.sensors.names[place], estimate.forecaster.limit
    if any(name in column.labels for column in estimate.sensors.columns if column.levels):
        return [name if value else name.replace("=", " not ", 1) for value in values[rows].round()]
    # Digits far below the range of the readings would only show the noise in those near zero.
    decimals = max(0, DIGITS_OF_RANGE - int(np.log10(np.ptp(values)) // 1)) if np.ptp(values) else ALL_DIGITS
    label, level = "new:", estimate.sensors.fills[place].round(decimals)
    if limit is not None and limit.place == place:
        label, level = "failure limit" if limit.stated else "fails near", limit.level
    beside, *texts = Precision.of(values).texts(np.r_[level, values[rows].round(decimals)])
    return [f"{name} {text} ({label} {beside})" for text in texts]


def _leading(estimate: DegradationEstimate, states: RecordedStates, table: Array) -> list[list[int]]:
    """For each unit, which of the forecast's sensors to name. One with a failure threshold always comes first."""
    forecaster = estimate.forecaster
    if not isinstance(forecaster, LearnedForecaster) or len(forecaster.places) == 1:
        return [[0]] * len(states.rows)
    losses = _losses(forecaster, estimate.sensors.fills, states, table)
    named = losses >= LEAST_SHARE * losses.max(axis=1, keepdims=True)
    if forecaster.limit is not None and forecaster.limit.place in forecaster.places:
        losses[:, forecaster.places.index(forecaster.limit.place)] = np.inf
    order = np.argsort(-losses, axis=1, kind="stable")[:, :MOST_NAMED]
    named = np.take_along_axis(named, order, axis=1)
    named[:, 0] = True
    return [sensors[kept].tolist() for sensors, kept in zip(order, named, strict=True)]


def _losses(forecaster: LearnedForecaster, new: Array, states: RecordedStates, table: Array) -> Array:
    """As [unit, sensor], how much longer the linear part of the forecast would be had that sensor stayed as new."""
    features, regression = forecaster.features, forecaster.regression
    slopes = np.mean([kernel.direction for kernel in regression.kernels], axis=0) / regression.spreads
    slopes = slopes[1 : 1 + KINDS_BY_SENSOR * len(features.places)].reshape(KINDS_BY_SENSOR, -1)  # age comes first
    own = features.by_sensor(table, states.records, states.rows)
    one_stretch = attrs.evolve(states.records, life=np.zeros(1, int), start=np.zeros(1))
    unworn = features.by_sensor(new[None], one_stretch, np.zeros(1, int))
    return np.asarray(sum(slope * (unworn[kind] - own[kind]) for slope, kind in zip(slopes, own, strict=True)))


def _driving_sensor(estimate: DegradationEstimate) -> int | None:
    """It must be a number as it was read, with no effect of operating conditions taken out."""
    limit, places = estimate.forecaster.limit, estimate.forecaster.places
    if limit is None and len(places) != 1:
        return None
    place = places[0] if limit is None else limit.place
    numbers = [column.name for column in estimate.sensors.columns if not column.levels]
    adjusted = any(condition.effects[:, place].any() for condition in estimate.sensors.conditions)
    return place if estimate.sensors.names[place] in numbers and not adjusted else None
