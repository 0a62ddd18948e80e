"""Covariates: columns of readings, transformed, filled and smoothed using only what came before.

A smoothed covariate at age t is the mean of the life's readings so far, in which one taken at age s has the weight

    0.5 ^ ((t - s) / half_life)
"""

import re
from collections.abc import Iterable, Sequence

import attrs
import numpy as np

from ...mdp import InputError
from ...mdp.errors import suggestion, warn
from ...mdp.numerics.arrays import Array, decayed_sums
from ..histories.lives import Records
from ..reading.vocabulary import matching

MAX_LEVELS = 50  # each takes a coefficient; a column with more words is likely to hold names or free text
TINY = 1e-300  # stands in for a weight of zero, before a life's first reading

_FUNCTIONS = ("log", "log1p", "category", "smooth")
_COMMA_OUTSIDE_BRACKETS = re.compile(r",(?![^(]*\))")
_CALL = re.compile(r"(?P<function>\w+)\s*\((?P<arguments>.*)\)")
_SMOOTH_ARGUMENTS = re.compile(r"(?P<inner>.*),\s*(?P<half_life>\d*\.?\d+(?:e[-+]?\d+)?)\s*")


def _words(given: Iterable[str]) -> tuple[str, ...]:
    """A saved fit holds a list, and a covariate must be hashable."""
    return tuple(given)


@attrs.frozen(kw_only=True)
class Covariate:
    """How to get one covariate from any records.

    Attributes
    ----------
    name : str
        As the user wrote it, such as `smooth(log(iron), 200)`.
    column : str
        The column of readings.
    transform : str
        "log", "log1p", or empty for none.
    half_life : float
        The age over which a reading's weight halves, or 0 for no smoothing.
    levels : tuple of str
        The words of a categorical covariate, the first being the reference. Empty for a numeric one.
    fill : float
        The value, or the number of the level, that stands in until a life's first reading.
    varies : bool
        Whether it changes within a life.
    """

    name: str
    column: str
    transform: str = ""
    half_life: float = 0.0
    levels: tuple[str, ...] = attrs.field(default=(), converter=_words)
    fill: float = 0.0
    varies: bool = True

    @property
    def labels(self) -> list[str]:
        """The name of each of its coefficients: its own, or one for each level but the reference."""
        if self.levels:
            return [f"{self.name}={level}" for level in self.levels[1:]]
        return [self.name]

    def read(self, records: Records) -> Array:
        """The value, or the number of the level, as each stretch has it. NaN where it is missing."""
        column = records.column(self.column)
        if self.levels:
            numbers = {level.casefold(): place for place, level in enumerate(self.levels)}
            known = np.array([numbers.get(label.casefold(), np.nan) for label in column.cells.labels])
            return np.asarray(np.append(known, np.nan)[column.codes])  # a code of -1 picks the NaN
        values = column.numbers
        if not self.transform:
            return values
        too_low = values <= (0 if self.transform == "log" else -1)
        if too_low.any():
            bad_labels = np.isin(np.arange(len(column.cells.labels)), column.codes[too_low])
            remedy = f"use log1p({self.column})" if values[too_low].min() > -1 else "use the column as it is"
            column.cells.refuse(bad_labels, f", which has no {self.transform}; correct it, or {remedy}")
        return np.asarray(np.log(values) if self.transform == "log" else np.log1p(values))

    def values(self, records: Records) -> Array:
        """The values that enter the fit, smoothed and with none missing: a row for each label, a column a stretch."""
        values = self.read(records)
        given = ~np.isnan(values)
        if self.half_life:
            values = self._smoothed(values, given, records)
        if not given.all():
            latest = _latest_reading(given, records)
            values = np.where(latest >= 0, values[latest], self.fill)
        if self.levels:
            other_levels = np.arange(1, len(self.levels))
            return np.asarray(values == other_levels[:, None], float)
        return values[None]

    def _smoothed(self, values: Array, given: Array, records: Records) -> Array:
        same_life = np.diff(records.life) == 0
        decay = np.where(same_life, 0.5 ** (abs(np.diff(records.start)) / self.half_life), 0)

        def sums_so_far(amounts: Array) -> Array:
            return decayed_sums(amounts[::-1], decay[::-1])[::-1]  # `decayed_sums` looks ahead, so reverse time

        totals = sums_so_far(np.where(given, values - self.fill, 0))
        weights = sums_so_far(given.astype(float))
        return np.asarray(self.fill + totals / np.maximum(weights, TINY))

    def missing(self, records: Records) -> dict[str, int]:
        """How many readings are carried forward, and how many come before any and take `fill`."""
        given = ~np.isnan(self.read(records))
        seen = _latest_reading(given, records) >= 0
        return {"carried_forward": int((~given & seen).sum()), "filled": int((~seen).sum())}

    def warn_of_new_levels(self, records: Records) -> None:
        """Warn if these records hold a word that is none of `levels`."""
        column = records.column(self.column)
        if not self.levels:
            return
        new = np.isnan(self.read(records)) & ~column.missing
        if new.any():
            warn(f"{self.column} {column.text[new][0]!r} was not in the fit, and is treated as a missing reading")


def _latest_reading(given: Array, records: Records) -> Array:
    """For each stretch, the latest one of the same life that has a reading; -1 before the first."""
    latest = np.maximum.accumulate(np.where(given, np.arange(len(given)), -1))
    return np.where(latest >= records.first[records.life], latest, -1)


def split_names(text: str | Sequence[str]) -> list[str]:
    """Names from a list, or from text in which commas outside brackets part them."""
    names = _COMMA_OUTSIDE_BRACKETS.split(text) if isinstance(text, str) else text
    return list(dict.fromkeys(name.strip() for name in names if name.strip()))


def covariate(name: str, records: Records) -> Covariate:
    """Read a name such as `log1p(iron)` or `smooth(iron, 200)`, and learn its levels and its fill."""
    formula = _parsed(name, list(records.columns))
    cells = records.column(formula.column).cells
    levels: tuple[str, ...] = ()
    if formula.categorical or not cells.is_numeric:
        if formula.transform or formula.half_life:
            cells.refuse(~cells.missing, f", which is not a number, so {name} cannot be found")
        levels = _levels(name, records, cells.name)
    found = Covariate(
        name=name, column=cells.name, transform=formula.transform, half_life=formula.half_life, levels=levels
    )

    values = found.read(records)
    given = ~np.isnan(values)
    if not given.any():
        raise InputError(f"column {found.column!r} has no readings; leave {name} out of the covariates")
    readings = values[given]
    same_life = np.diff(records.life[given]) == 0
    first_readings = readings[np.r_[True, ~same_life]]
    usual_first = np.bincount(first_readings.astype(int)).argmax() if levels else np.median(first_readings)
    return attrs.evolve(found, fill=float(usual_first), varies=bool(np.diff(readings)[same_life].any()))


def column_of(name: str, records: Records) -> str:
    """The header of the column that a covariate is made from."""
    return records.column(_parsed(name, list(records.columns)).column).cells.name


@attrs.frozen
class _Formula:
    """What a covariate's name asks for."""

    column: str
    transform: str = ""
    half_life: float = 0.0
    categorical: bool = False


def _parsed(name: str, columns: list[str]) -> _Formula:
    call = _CALL.fullmatch(name.strip())
    if not call or matching(name, columns):  # a header may itself hold brackets, as in "iron (ppm)"
        return _Formula(name.strip())
    function, arguments = call["function"].lower(), call["arguments"]
    if function not in _FUNCTIONS:
        raise InputError(
            f"covariate {name!r} is no column or known function; {suggestion(function, [*_FUNCTIONS, *columns])}"
        )
    if function == "smooth":
        parts = _SMOOTH_ARGUMENTS.fullmatch(arguments)
        if not parts or not float(parts["half_life"]) > 0:
            raise InputError(f"covariate {name!r} needs a half-life above zero, as in smooth(iron, 200)")
        return attrs.evolve(_parsed(parts["inner"], columns), half_life=float(parts["half_life"]))
    if function == "category":
        return _Formula(arguments.strip(), categorical=True)
    return _Formula(arguments.strip(), transform=function)


def _levels(name: str, records: Records, header: str) -> tuple[str, ...]:
    """The column's words, the commonest first. Spellings that differ only in case are one level."""
    column = records.column(header)
    counts = np.bincount(column.codes[~column.missing], minlength=len(column.cells.labels))
    used = counts > 0
    spellings: dict[str, str] = {}
    totals: dict[str, int] = {}
    for label, count in sorted(zip(column.cells.labels[used], counts[used], strict=True)):
        level = spellings.setdefault(label.casefold(), label)
        totals[level] = totals.get(level, 0) + count
    if len(totals) > MAX_LEVELS:
        raise InputError(
            f"covariate {name} has {len(totals):,} different words, above the limit of {MAX_LEVELS}; group them"
        )
    return tuple(sorted(totals, key=lambda level: -totals[level]))


def design(covariates: Sequence[Covariate], records: Records) -> Array:
    """The design matrix: a row for each label of each covariate, and a column for each stretch."""
    no_rows = np.zeros((0, len(records.life)))
    return np.concatenate([no_rows, *(one.values(records) for one in covariates)])


def are_known(covariates: tuple[Covariate, ...]) -> bool:
    """Whether covariates from a saved file are of a form that can be read."""
    return all(
        one.transform in ("", "log", "log1p") and isinstance(one.column, str) and one.half_life >= 0 * one.fill
        for one in covariates
    )
