"""Covariates: columns of readings, transformed, filled and smoothed using only what came before."""

import re
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from ...mdp import InputError
from ...mdp.errors import suggestion, warn
from ...mdp.numerics.arrays import Array, decayed_sums
from ..histories.lives import Records
from ..reading.vocabulary import matching

MAX_LEVELS = 50
_FUNCTIONS = ("log", "log1p", "category", "smooth")


@attrs.frozen(kw_only=True)
class Covariate:
    """`fill` stands in until a life's first reading. A categorical one has `levels`, the first being the reference."""

    name: str
    column: str
    transform: str = ""
    half_life: float = 0.0
    levels: tuple[str, ...] = attrs.field(default=(), converter=tuple)
    fill: float = 0.0
    varies: bool = True  # within a life

    @property
    def labels(self) -> list[str]:
        return [f"{self.name}={level}" for level in self.levels[1:]] if self.levels else [self.name]

    def read(self, records: Records) -> Array:
        """The value, or the number of the level, as each stretch has it. NaN where it is missing."""
        column = records.column(self.column)
        if self.levels:
            numbers = {level.casefold(): place for place, level in enumerate(self.levels)}
            known = np.array([numbers.get(label.casefold(), np.nan) for label in column.cells.labels])
            return np.asarray(np.append(known, np.nan)[column.codes])
        values = column.numbers
        if not self.transform:
            return values
        floor = 0 if self.transform == "log" else -1
        if (values <= floor).any():
            bad = np.isin(np.arange(len(column.cells.labels)), column.codes[values <= floor])
            remedy = f"use log1p({self.column})" if values[values <= floor].min() > -1 else "use the column as it is"
            column.cells.refuse(bad, f", which has no {self.transform}; correct it, or {remedy}")
        return np.asarray(np.log(values) if self.transform == "log" else np.log1p(values))

    def values(self, records: Records) -> Array:
        """As [label, stretch]."""
        values = self.read(records)
        given = ~np.isnan(values)
        if self.half_life:
            decay = np.where(np.diff(records.life) == 0, 0.5 ** (abs(np.diff(records.start)) / self.half_life), 0)[::-1]
            base = np.where(given, values - self.fill, 0)
            totals, weights = (decayed_sums(one[::-1], decay)[::-1] for one in (base, given * 1.0))
            values = self.fill + totals / np.maximum(weights, 1e-300)
        if not given.all():
            latest = _latest_reading(given, records)
            values = np.where(latest >= 0, values[latest], self.fill)
        return (values == np.arange(1, len(self.levels))[:, None]) * 1.0 if self.levels else values[None]

    def missing(self, records: Records) -> dict[str, int]:
        """How many readings are carried forward, and how many come before any and take `fill`."""
        given = ~np.isnan(self.read(records))
        seen = _latest_reading(given, records) >= 0
        return {"carried_forward": int((~given & seen).sum()), "filled": int((~seen).sum())}

    def warn_of_new_levels(self, records: Records) -> None:
        column = records.column(self.column)
        if self.levels and (new := np.isnan(self.read(records)) & ~column.missing).any():
            warn(f"{self.column} {column.text[new][0]!r} was not in the fit, and is treated as a missing reading")


def _latest_reading(given: Array, records: Records) -> Array:
    """For each stretch, the latest one of the same life that has a reading; -1 before the first."""
    latest = np.maximum.accumulate(np.where(given, np.arange(len(given)), -1))
    return np.where(latest >= records.first[records.life], latest, -1)


def split_names(text: str | Sequence[str]) -> list[str]:
    """Names from a list, or from text in which commas outside brackets part them."""
    names = re.split(r",(?![^(]*\))", text) if isinstance(text, str) else text
    return [name.strip() for name in names if name.strip()]


def covariate(name: str, records: Records) -> Covariate:
    """Read a name such as `log1p(iron)` or `smooth(iron, 200)`, and learn its levels and its fill."""
    parts = _parsed(name, list(records.columns))
    column = records.column(parts["column"])
    parts["column"] = column.cells.name
    if parts.pop("category", False) or not column.cells.is_numeric:
        if parts.keys() & {"transform", "half_life"}:
            column.cells.refuse(~column.cells.missing, f", which is not a number, so {name} cannot be found")
        parts["levels"] = _levels(name, records, parts["column"])
    found = Covariate(name=name, **parts)
    values = found.read(records)
    given = np.flatnonzero(~np.isnan(values))
    if not len(given):
        raise InputError(f"column {found.column!r} has no readings; leave {name} out of the covariates")
    same = np.diff(records.life[given]) == 0
    firsts = values[given[np.r_[True, ~same]]]
    fill = np.bincount(firsts.astype(int)).argmax() if found.levels else np.median(firsts)
    return attrs.evolve(found, fill=float(fill), varies=bool(np.diff(values[given])[same].any()))


def _parsed(name: str, columns: list[str]) -> dict[str, Any]:
    call = re.fullmatch(r"(\w+)\s*\((.*)\)", name.strip())
    if not call or matching(name, columns):
        return {"column": name.strip()}
    function, inner = call[1].lower(), call[2]
    if function not in _FUNCTIONS:
        raise InputError(
            f"covariate {name!r} is no column or known function; {suggestion(function, [*_FUNCTIONS, *columns])}"
        )
    if function == "smooth":
        found = re.fullmatch(r"(.*),\s*(\d*\.?\d+(?:e[-+]?\d+)?)\s*", inner)
        if not found or not float(found[2]) > 0:
            raise InputError(f"covariate {name!r} needs a half-life above zero, as in smooth(iron, 200)")
        return _parsed(found[1], columns) | {"half_life": float(found[2])}
    return {"column": inner.strip()} | ({"category": True} if function == "category" else {"transform": function})


def _levels(name: str, records: Records, header: str) -> tuple[str, ...]:
    """The commonest first. Spellings that differ only in case are one level."""
    column = records.column(header)
    counts = np.bincount(column.codes[~column.missing], minlength=len(column.cells.labels))
    totals: dict[str, tuple[str, int]] = {}
    for label, count in sorted(zip(column.cells.labels[counts > 0], counts[counts > 0], strict=True)):
        spelling, so_far = totals.get(label.casefold(), (label, 0))
        totals[label.casefold()] = spelling, so_far + count
    if len(totals) > MAX_LEVELS:
        raise InputError(
            f"covariate {name} has {len(totals):,} different words, above the limit of {MAX_LEVELS}; group them"
        )
    return tuple(spelling for spelling, _ in sorted(totals.values(), key=lambda level: -level[1]))


def design(covariates: Sequence[Covariate], records: Records) -> Array:
    """The values of all their labels, as [label, stretch]."""
    return np.concatenate([np.zeros((0, len(records.life))), *(one.values(records) for one in covariates)])
