"""From a Weibull fit to the estimate that decisions use: a hazard, classes of unit, and a chain of conditions."""

from collections.abc import Mapping
from typing import Any, ClassVar

import attrs
import numpy as np

from ...mdp import InputError
from ...mdp.errors import collected_warnings
from ...mdp.numerics.arrays import Array, floats
from ...models import Lifetime, Weibull
from ...models.lifetimes.competing import CompetingRisks
from ..estimate import SUM_TOLERANCE, Estimate, Part, rises
from ..histories.lives import Records
from .bands import LARGEST_SCORE, LEAST_WEIGHT, Bands, banded, chosen_edges, corrections, in_order
from .baselines import fitted_lifetime, lifetime_of
from .covariates import Covariate, are_known
from .hazard import Hazard
from .piecewise import PIECEWISE
from .result import Fit
from .settings import FitSettings
from .transitions import ConditionChain, estimate_chain
from .usable_fits import fit_with_modes, has_found_failures, held_shape, refuse_changing, while_working

MOST_CLASSES = 24
MOST_CLASSES_WITH_CONDITIONS = 6  # each is then a large model to solve
FEWEST_BANDS = 8
MOST_BANDS = 30
EDGE_ROUNDING = 1e-9


@attrs.frozen(eq=False, kw_only=True)
class Mode:
    """One way to fail: its hazard, and its own risk score in each of the estimate's classes and conditions."""

    name: str
    hazard: Hazard
    class_scores: Array = attrs.field(converter=floats)
    condition_scores: Array = attrs.field(converter=floats)
    corrections: Array = attrs.field(converter=floats)  # the part of each condition's score that the hazard lacks


@attrs.frozen(eq=False, kw_only=True)
class HazardsEstimate(Estimate):
    """All that a decision by age or by proportional hazards needs, and all that its saved fit holds.

    Covariates that never change within a life, such as the site, are taken to outlast a replacement. They sort
    units into `classes`, each with its own policy. The others give the `conditions`.

    Where there are `modes`, their hazards add up to the unit's. `hazard`, the fit of all failures as one, then only
    gives the risk score that sorts units into classes and conditions.
    """

    hazard: Hazard
    classes: Bands
    shares: Array = attrs.field(converter=floats)  # of time in service, by class
    conditions: Bands
    corrections: Array = attrs.field(converter=floats)  # the part of each condition's score that the hazard lacks
    chain: ConditionChain | None
    interval: float | None
    oldest: float
    time_unit: str
    summary: dict[str, Any] = attrs.field(factory=dict)  # of the fit, for people to read
    other_life: dict[str, Any] | None = None  # in place of the Weibull, written as in a model file
    modes: tuple[Mode, ...] = ()  # none, or two or more
    repaired: bool = False  # whether a failure gets a minimal repair
    scale_is_lower_bound: bool = False

    saved_as: ClassVar[str] = "hazards"
    saved_parts: ClassVar[Mapping[str, Part]] = {
        "hazard": Hazard,
        "covariates": Covariate,
        "classes": Bands,
        "conditions": Bands,
        "modes": Mode,
        "chain": ConditionChain,
    }

    @corrections.default
    def _no_corrections(self) -> Array:
        return np.zeros(len(self.conditions))

    @property
    def saved_format(self) -> int:
        """Format 3 adds the piecewise exponential lifetime."""
        return 3 if self.other_life and self.other_life["distribution"] == PIECEWISE else super().saved_format

    @property
    def ways_to_fail(self) -> tuple[Mode, ...]:
        """The modes or, if there are none, all failures as one."""
        scores = {"class_scores": self.classes.scores, "condition_scores": self.conditions.scores}
        return self.modes or (Mode(name="", hazard=self.hazard, corrections=self.corrections, **scores),)

    def mode_lives(self, unit_class: int) -> tuple[Weibull, ...]:
        """For a class with no conditions, the life under each way to fail alone."""
        return tuple(one.hazard.lifetime(one.class_scores[unit_class]) for one in self.ways_to_fail)

    def lifetime(self, unit_class: int = 0) -> Lifetime:
        """The lifetime of a class with no conditions."""
        if self.other_life is not None:
            return lifetime_of(self.other_life)
        lives = self.mode_lives(unit_class)
        return CompetingRisks(lives) if self.modes else lives[0]

    def place(self, records: Records) -> tuple[Array, Array, Array]:
        """The class, the condition and the whole risk score of each stretch."""
        fixed, changing = self.hazard.scores(records)
        return self.classes.of(fixed), self.conditions.of(changing), fixed + changing

    def checks(self) -> dict[str, Any]:
        """The tests of a saved estimate."""
        hazard, bands, labels = self.hazard, (self.classes, self.conditions), (len(self.hazard.labels),)
        if self.other_life is not None:
            self.lifetime()  # refuses bad parameters
        return {
            "a number is not finite": np.isfinite([hazard.log_scale, hazard.ceiling or 0]).all(),
            "the shape or an age is not positive": min(hazard.shape, self.oldest, self.interval or 1) > 0,
            "coefficients do not match covariates": hazard.coefficients.shape == labels == hazard.reference.shape,
            "a covariate is unknown": are_known(hazard.covariates),
            "bands do not match their edges": all(len(one) == len(one.edges) + 1 and rises(one.edges) for one in bands),
            "corrections do not match conditions": self.corrections.shape == self.conditions.scores.shape,
            "shares do not match classes": self.shares.shape == (len(self.classes),),
            "shares do not sum to 1": abs(self.shares.sum() - 1) < SUM_TOLERANCE,
            "transitions are missing": bool(self.chain) == bool(hazard.varying.any()),
            "a mode does not match the classes and conditions": all(self._is_sound(mode) for mode in self.modes),
            "modes repeat, or there is only one": len({mode.name for mode in self.modes}) == len(self.modes) != 1,
            "modes or repairs have no Weibull life": self.other_life is None or not (self.modes or self.repaired),
            "repaired units have conditions": not (self.repaired and self.chain),
            "a flag is neither true nor false": {type(self.repaired), type(self.scale_is_lower_bound)} == {bool},
        }

    def _is_sound(self, mode: Mode) -> bool:
        hazard = mode.hazard
        return bool(
            isinstance(mode.name, str)
            and hazard.shape > 0
            and np.isfinite([hazard.log_scale, hazard.ceiling or 0]).all()
            and are_known(hazard.covariates)
            and hazard.coefficients.shape == hazard.reference.shape == (len(hazard.labels),)
            and mode.class_scores.shape == self.classes.scores.shape
            and mode.condition_scores.shape == mode.corrections.shape == self.conditions.scores.shape
        )


def banded_estimate(found: Fit, settings: FitSettings, family: str | None = None) -> HazardsEstimate:
    """Cut a fit's risk score into classes and conditions. With no covariates, `family` may name another lifetime."""
    hazard, records = found.hazard, found.records
    monitored = bool(hazard.varying.any())
    if records.repaired:
        refuse_changing(hazard.covariates, records)
    if monitored and (seen := records.read_every(settings.interval)) is not records:
        # The policy acts on what its inspections see, so its risks must be those of readings that old.
        with collected_warnings():  # the first fit has given them
            found = fit_with_modes(seen, hazard.covariates, held_shape(found))
        hazard, records = found.hazard, seen
    fixed, changing = hazard.scores(records)
    time = records.weights * (records.stop - records.start)

    def expected_failures(scores: Array) -> Array:
        return np.asarray(records.weights * hazard.gained(records.start, records.stop, scores))

    def edges(scores: Array, most: int, users_own: bool) -> Array:
        if users_own and settings.band_edges is not None:
            return _user_edges(hazard, settings, monitored)
        return chosen_edges(scores, time, expected_failures(fixed + changing), most)

    most_classes = MOST_CLASSES_WITH_CONDITIONS if monitored else settings.bands or MOST_CLASSES
    classes = banded(edges(fixed, most_classes, users_own=not monitored), fixed, expected_failures(changing))
    conditions, added, chain, interval = (
        Bands([], [0.0]),
        np.zeros(1),
        None,
        settings.interval or found.records.typical_gap,
    )
    if monitored:
        assert interval is not None
        # So many that each band's row of transitions rests on a fair number of intervals.
        wanted = settings.bands or int(np.clip(np.sqrt(time.sum() / interval) / 2, FEWEST_BANDS, MOST_BANDS))
        conditions = banded(edges(changing, wanted, users_own=True), changing, expected_failures(fixed))
        band, size = conditions.of(changing), len(conditions)
        expected = np.bincount(band, expected_failures(fixed + changing), size)
        added = _corrections(records, records.failed, band, expected)
        if added.any():
            failures = np.bincount(band[records.last], records.counts * records.failed, size)
            added = in_order(conditions.scores + added, failures) - conditions.scores
        conditions = Bands(conditions.edges, conditions.scores + added)
        working, kept = while_working(records, interval) if has_found_failures(records) else (records, slice(None))
        chain = estimate_chain(working, band[kept], size, interval, settings.age_groups)
    places = (classes.of(fixed), classes.scores), (conditions.of(changing), conditions.scores - added)
    return HazardsEstimate(
        hazard=hazard,
        classes=classes,
        shares=np.bincount(classes.of(fixed), time, len(classes)) / time.sum(),
        conditions=conditions,
        corrections=added,
        chain=chain,
        interval=interval,
        oldest=float(records.stop.max()),
        time_unit=records.time_unit,
        other_life=None if family is None else fitted_lifetime(records, family),
        modes=tuple(_mode(name, one, records, *places) for name, one in found.modes.items()),
        repaired=records.repaired,
        scale_is_lower_bound=found.scale_is_lower_bound,
    )


def _corrections(records: Records, failed: Array, band: Array, expected: Array) -> Array:
    """What to add to each band's score. Nothing if failures were only found, since their bands are then unknown."""
    if has_found_failures(records):
        return np.zeros(len(expected))
    return corrections(np.bincount(band[records.last], records.counts * failed, len(expected)), expected)


def _mode(name: str, found: Fit, records: Records, classes: tuple[Array, Array], bands: tuple[Array, Array]) -> Mode:
    """A mode's scores in the classes and the bands. Each is given as its number by stretch, and its own scores."""
    fixed, changing = found.hazard.scores(records)

    def expected(scores: Array) -> Array:
        return np.asarray(records.weights * found.hazard.gained(records.start, records.stop, scores))

    def scores_in(group: Array, pooled: Array, own: Array, rest: Array) -> Array:
        """Those that leave each group's expected failures unchanged, as in `banded`. An empty group keeps its own."""
        weights = expected(rest)
        weights += LEAST_WEIGHT * weights.mean()
        without = np.bincount(group, weights, len(pooled))
        whole = np.bincount(group, weights * np.exp(np.clip(own, -LARGEST_SCORE, LARGEST_SCORE)), len(pooled))
        return np.asarray(np.log(np.divide(whole, without, out=np.exp(pooled), where=without > 0)))

    band, pooled = bands
    added = np.zeros(1)
    if len(pooled) > 1:
        failed = records.failed & (records.modes == name)
        added = _corrections(records, failed, band, np.bincount(band, expected(fixed + changing), len(pooled)))
    return Mode(
        name=name,
        hazard=found.hazard,
        class_scores=scores_in(*classes, fixed, changing),
        condition_scores=scores_in(*bands, changing, fixed) + added,
        corrections=added,
    )


def _user_edges(hazard: Hazard, settings: FitSettings, monitored: bool) -> Array:
    """Edges are values of the covariate if there is just one to band, and of the risk score otherwise."""
    edges, banded_labels = floats(settings.band_edges), np.flatnonzero(hazard.varying == monitored)
    if not len(banded_labels):
        raise InputError("band_edges needs covariates to band; give some, or leave it out")
    if len(banded_labels) == 1:
        coefficient = hazard.coefficients[banded_labels]
        edges = coefficient * (edges - hazard.reference[banded_labels])
        edges -= EDGE_ROUNDING * np.sign(coefficient)  # a reading at an edge belongs to the band above it
    return np.unique(edges)
