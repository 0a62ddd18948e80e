"""The readings as one table of numbers, with the effect of operating conditions taken out.

A condition, such as the load, moves other readings from one inspection to the next and does not drift over a life.
Its effect is fitted to those changes, in which degradation plays almost no part. Conditions are taken out one after
another, and a condition's own column stays in the table, so nothing is lost if one is named wrongly.
"""

from collections.abc import Sequence

import attrs
import numpy as np

from ...mdp import InputError
from ...mdp.numerics.arrays import Array, floats
from ..histories.lives import Records
from ..survival.covariates import Covariate, covariate
from .series import carried_forward, hat_basis

MOST_CONDITIONS = 4
# A condition's correlation with age within a life is below this.
MOST_DRIFT = 0.2
# At least this share of its variance within a life is renewed between two inspections.
LEAST_CHANGE = 0.03
# It explains at least this share of the changes in some other reading.
LEAST_EXPLAINED = 0.3
# Values fall into regimes if gaps of this share of their range part them into a few tight groups.
REGIME_GAP = 0.03
REGIME_TIGHTNESS = 0.1
MOST_REGIMES = 20
ROWS_PER_REGIME = 10
NEAR_EQUAL = 1.01
CURVE_KNOTS = 5
SAMPLED_CHANGES = 20_000


@attrs.frozen(eq=False, kw_only=True)
class Condition:
    """`effects[i]` is what each sensor reads above usual when sensor `place` reads `knots[i]`.

    Between knots the effect is that of the nearest one for `regimes`, and otherwise linear.
    """

    place: int
    knots: Array = attrs.field(converter=floats)
    regimes: bool
    effects: Array = attrs.field(converter=floats)

    def removed_from(self, table: Array) -> Array:
        """The table as it would read under usual conditions. Where this one is missing, so is all that it moves."""
        setting = table[:, self.place]
        adjusted = table - _basis(np.nan_to_num(setting), self.knots, self.regimes) @ self.effects
        adjusted[np.ix_(np.isnan(setting), self.effects.any(axis=0))] = np.nan
        return np.asarray(adjusted)


@attrs.frozen(eq=False, kw_only=True)
class Sensors:
    """The columns that are read. A column of words gives a sensor for each word but the commonest."""

    columns: tuple[Covariate, ...]
    conditions: tuple[Condition, ...]
    fills: Array = attrs.field(converter=floats)  # stand in until a life's first reading

    @property
    def names(self) -> list[str]:
        """The name of each sensor."""
        return [label for column in self.columns for label in column.labels]

    def table(self, records: Records) -> Array:
        """Every reading under usual conditions, as [stretch, sensor], with gaps filled from the past."""
        table = _raw_table(self.columns, records)
        for condition in self.conditions:
            table = condition.removed_from(table)
        return carried_forward(table, records, self.fills)


def find_sensors(records: Records, conditions: Sequence[str] = (), kept_raw: str | None = None) -> Sensors | None:
    """None if no reading changes within a life. Conditions are sought unless named; `kept_raw` is never adjusted."""
    columns = _usable_columns(records)
    if not columns:
        return None
    table = _raw_table(columns, records)
    owners = [column.column for column in columns for _ in column.labels]
    adjustable = np.array([owner != kept_raw for owner in owners])
    changes = _Changes(records)
    found: list[Condition] = []
    for place in _named_places(conditions, owners, records):
        found.append(changes.effect_of(place, table, adjustable)[0])
        table = found[-1].removed_from(table)
    while not conditions and len(found) < MOST_CONDITIONS:
        untried = [int(place) for place in np.flatnonzero(adjustable) if all(one.place != place for one in found)]
        best = changes.likeliest_condition(untried, table, adjustable)
        if best is None:
            break
        found.append(best)
        table = best.removed_from(table)
    firsts = np.array([np.median(one[~np.isnan(one)]) for one in _first_readings(table, records)])
    return Sensors(columns=tuple(columns), conditions=tuple(found), fills=firsts)


def _usable_columns(records: Records) -> list[Covariate]:
    """Those that come with the inspections. What the events' table holds may be known only after the event."""
    usable = []
    for name, column in records.columns.items():
        if name in records.outcomes:
            continue
        try:
            found = covariate(name, records)
        except InputError:  # the fit of proportional hazards reports why
            continue
        values = found.read(records)
        if not column.cells.is_dated and np.nanmin(values) < np.nanmax(values):
            usable.append(found)
    inspected = {records.column(one.column).cells.source for one in usable if one.varies}
    return [one for one in usable if records.column(one.column).cells.source in inspected]


def _named_places(conditions: Sequence[str], owners: list[str], records: Records) -> list[int]:
    places = []
    for name in conditions:
        header = records.column(name).cells.name
        if header not in owners:
            raise InputError(f"condition {name} is constant or is not read at inspections; leave it out")
        places += [place for place, owner in enumerate(owners) if owner == header]
    return places


def _raw_table(columns: Sequence[Covariate], records: Records) -> Array:
    sensors = []
    for column in columns:
        values = column.read(records)
        if column.levels:
            sensors += [np.where(np.isnan(values), np.nan, values == level) for level in range(1, len(column.levels))]
        else:
            sensors.append(values)
    return np.column_stack(sensors)


def _first_readings(table: Array, records: Records) -> list[Array]:
    firsts = []
    for sensor in table.T:
        given = np.flatnonzero(~np.isnan(sensor))
        firsts.append(sensor[given[np.diff(records.life[given], prepend=-1) > 0]] if len(given) else np.zeros(1))
    return firsts


class _Changes:
    """Pairs of successive readings of one life."""

    def __init__(self, records: Records) -> None:
        later = np.flatnonzero(np.diff(records.life) == 0) + 1
        self._later = later[:: len(later) // SAMPLED_CHANGES + 1]
        self._life = records.life[self._later]
        self._ages = records.start[self._later]

    def likeliest_condition(self, places: list[int], table: Array, adjustable: Array) -> Condition | None:
        """The sensor that explains the most and drifts the least; of near equals, the first."""
        best, most = None, 0.0
        for place in places:
            steadiness = 1 - self._drift(table[:, place]) / MOST_DRIFT
            if steadiness > 0:
                condition, explained = self.effect_of(place, table, adjustable)
                merit = steadiness * float(explained.sum())
                if explained.max() > LEAST_EXPLAINED and merit > NEAR_EQUAL * most:
                    best, most = condition, merit
        return best

    def _drift(self, sensor: Array) -> float:
        """The correlation with age within a life, less what chance may give; 1 for a sensor that hardly changes."""
        change = sensor[self._later] - sensor[self._later - 1]
        given = ~np.isnan(change)
        life = self._life[given]
        values, ages = _within(sensor[self._later][given], life), _within(self._ages[given], life)
        if not (change[given] @ change[given] / 2 > LEAST_CHANGE * (values @ values) > 0 and ages.any()):
            return 1.0
        correlation = abs(values @ ages) / np.sqrt((values @ values) * (ages @ ages))
        return float(max(correlation - 2 / np.sqrt(len(values)), 0))

    def effect_of(self, place: int, table: Array, adjustable: Array) -> tuple[Condition, Array]:
        """This sensor as a condition, and the share that it explains of each other sensor's changes."""
        later = self._later[~np.isnan(table[self._later, place] + table[self._later - 1, place])]
        knots, regimes = _knots(table[np.r_[later - 1, later], place])
        before, after = (_basis(table[rows, place], knots, regimes) for rows in (later - 1, later))
        moves, changes = after - before, table[later] - table[later - 1]
        effects, explained = np.zeros((len(knots), table.shape[1])), np.zeros(table.shape[1])
        for sensor in np.flatnonzero(adjustable):
            given = ~np.isnan(changes[:, sensor])
            own_moves, change = moves[given], changes[given, sensor]
            if change.any() and sensor != place:
                effects[:, sensor] = np.linalg.lstsq(own_moves.T @ own_moves, own_moves.T @ change, rcond=1e-10)[0]
                explained[sensor] = 1 - np.sum((change - own_moves @ effects[:, sensor]) ** 2) / (change @ change)
        if regimes:  # what is left of its own reading within a regime may show degradation too
            effects[:, place] = knots
        effects -= after.mean(axis=0) @ effects
        return Condition(place=place, knots=knots, regimes=regimes, effects=effects), explained


def _within(values: Array, life: Array) -> Array:
    """Less each life's own mean."""
    return np.asarray(values - (np.bincount(life, values) / np.maximum(np.bincount(life), 1))[life])


def _knots(values: Array) -> tuple[Array, bool]:
    """The centres of the regimes if the values fall into some, or else the knots of a curve."""
    if not len(values):
        raise InputError("a condition is never read at two inspections in a row; leave it out")
    ordered = np.sort(values)
    groups = np.split(ordered, np.flatnonzero(np.diff(ordered) > REGIME_GAP * np.ptp(ordered)) + 1)
    groups = [group for group in groups if len(group) >= ROWS_PER_REGIME]
    if 1 < len(groups) <= MOST_REGIMES and max(map(np.std, groups)) < REGIME_TIGHTNESS * ordered.std():
        return np.array([group.mean() for group in groups]), True
    return np.unique(np.quantile(ordered, np.linspace(0, 1, CURVE_KNOTS))), False


def _basis(values: Array, knots: Array, regimes: bool) -> Array:
    if regimes:
        return np.eye(len(knots))[np.searchsorted((knots[1:] + knots[:-1]) / 2, values)]
    return hat_basis(values, knots)
