"""From the risk score of proportional hazards back to the readings, and to the classes in words.

The score is a sum with a term b (f(x) - reference) for each reading x. With the others held, it reaches an edge at

    x = f^-1(f(x now) + (edge - score now) / b)
"""

from functools import cached_property
from itertools import pairwise

import attrs
import numpy as np

from ...mdp.numerics.arrays import Array
from ...models.formatting import number
from ...models.formatting.words import listed
from ...records import Records
from ...records.survival.covariates import Covariate
from ...records.survival.hazard import LARGEST_EXPONENT, Hazard
from ...records.survival.hazards_estimate import HazardsEstimate
from .precision import LEAST_DIGITS, Precision


@attrs.frozen(eq=False, slots=False)
class Term:
    """One covariate's part in the risk score. `coefficients` and `reference` have an entry for each of its labels."""

    covariate: Covariate
    coefficients: Array
    reference: Array
    records: Records

    @property
    def name(self) -> str:
        """What the plant calls the reading."""
        return f"smoothed {self.covariate.column}" if self.covariate.half_life else self.covariate.column

    @property
    def has_limit(self) -> bool:
        """Whether it is a number that moves the score."""
        return not self.covariate.levels and bool(self.coefficients[0])

    @property
    def rising(self) -> bool:
        """Whether a higher reading is worse."""
        return bool(self.coefficients[0] > 0)

    @cached_property
    def _values(self) -> Array:
        return self.covariate.values(self.records)

    @cached_property
    def scores(self) -> Array:
        """Its part in each stretch's score."""
        return np.asarray(self.coefficients @ (self._values - self.reference[:, None]))

    @property
    def new_score(self) -> float:
        """Its part in the score at a unit's usual first reading."""
        one = self.covariate
        values = np.arange(1, len(one.levels)) == one.fill if one.levels else one.fill
        return float(self.coefficients @ (values - self.reference))

    @cached_property
    def readings(self) -> Array:
        """The number that counts in each stretch, in the plant's scale."""
        return self._untransformed(self._values[0])

    def reading_at(self, scores: Array) -> Array:
        """The readings at which its part in the score is each of these."""
        return self._untransformed(self.reference[0] + scores / self.coefficients[0])

    def _untransformed(self, values: Array) -> Array:
        if not self.covariate.transform:
            return values
        values = np.where(values > LARGEST_EXPONENT, np.inf, values)
        return np.asarray(np.exp(values) if self.covariate.transform == "log" else np.expm1(values))

    @cached_property
    def precision(self) -> Precision:
        """How its numbers are written. A smoothed one falls between the steps in which it is recorded."""
        precision = Precision.of(self.records.column(self.covariate.column).numbers)
        return attrs.evolve(precision, decimals=None) if self.covariate.half_life else precision

    def texts(self, rows: Array) -> list[str]:
        """The number or the word at each of these stretches."""
        levels = self.covariate.levels
        if not levels:
            return self.precision.texts(self.readings[rows])
        return [levels[place] for place in (np.arange(1, len(levels)) @ self._values[:, rows]).astype(int).tolist()]

    def named(self, rows: Array) -> list[str]:
        """The same after its name, such as "iron 85"."""
        pairs = zip(self.texts(rows), self.unread(rows).tolist(), strict=True)
        return [f"{self.name} unread (taken as {text})" if unread else f"{self.name} {text}" for text, unread in pairs]

    def unread(self, rows: Array) -> Array:
        """Whether the lives of these stretches have no reading, so that the usual first one stands in."""
        given = ~np.isnan(self.covariate.read(self.records))
        return np.asarray(~np.logical_or.reduceat(given, self.records.first)[self.records.life[rows]])


def terms(hazard: Hazard, records: Records, varying: bool) -> list[Term]:
    """Those that change within a life, or else those that do not."""
    ends = np.cumsum([len(one.labels) for one in hazard.covariates], dtype=int)
    parts = zip(hazard.covariates, np.split(hazard.coefficients, ends), np.split(hazard.reference, ends), strict=False)
    return [Term(*part, records) for part in parts if part[0].varies == varying]


def band_starts(estimate: HazardsEstimate) -> Array:
    """The sum of the changing terms at which each band starts, and last the end of them all."""
    edges, ceiling = estimate.conditions.edges, estimate.hazard.ceiling
    if ceiling is not None:  # undo `Hazard.levelled`
        with np.errstate(divide="ignore"):
            edges = edges - np.log(-np.expm1(np.minimum(edges - ceiling, 0)))
    return np.asarray(np.r_[-np.inf, edges, np.inf])


def class_scopes(estimate: HazardsEstimate, records: Records, rows: Array) -> list[str]:
    """What puts the unit of each stretch in its class, such as " for site North". Empty if there is one class."""
    if len(estimate.classes) == 1:
        return [""] * len(rows)
    parts = [term.named(rows) for term in terms(estimate.hazard, records, varying=False)]
    return [f" for {listed(own)}" for own in zip(*parts, strict=True)]


def class_names(estimate: HazardsEstimate, records: Records) -> list[str]:
    """Which units each class holds, such as "site North" or "load over 0.8". Empty if there is one class."""
    if len(estimate.classes) == 1:
        return [""]
    fixed = terms(estimate.hazard, records, varying=False)
    edges = np.r_[-np.inf, estimate.classes.edges, np.inf]
    if len(fixed) > 1:
        hazard = estimate.hazard
        own = np.flatnonzero(~hazard.varying)
        formula = " + ".join(f"{number(hazard.coefficients[one])} x {_factor(hazard.labels[one])}" for one in own)
        edges = edges + hazard.coefficients[own] @ hazard.reference[own]
        return [f"{formula.replace('+ -', '- ')} {text}" for text in _ranges(edges, Precision(LEAST_DIGITS, None))]
    (term,) = fixed
    if not term.covariate.levels:
        return [f"{term.name} {text}" for text in _ranges(term.reading_at(edges), term.precision)]
    classes = estimate.classes.of(np.r_[0, term.coefficients] - term.coefficients @ term.reference)
    words = np.array(term.covariate.levels)
    return [f"{term.name} {listed(words[classes == one].tolist() or ['none'])}" for one in range(len(edges) - 1)]


def _factor(label: str) -> str:
    return f"({label})" if "=" in label else label


def _ranges(edges: Array, precision: Precision) -> list[str]:
    """Each range between two edges, which may rise or fall."""
    if edges[0] > edges[-1]:
        return _ranges(edges[::-1], precision)[::-1]
    texts = precision.texts(edges[1:-1])
    between = [f"from {low} to {high}" for low, high in pairwise(texts)]
    return [f"under {texts[0]}", *between, f"over {texts[-1]}"]
