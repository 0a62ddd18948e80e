"""From a fit to a model of the fleet: a hazard, classes of unit, conditions, and how conditions change."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from ...mdp import InputError
from ...mdp.numerics.arrays import Array, floats
from ...models import Lifetime
from ...models.keys import count, finite, list_of, positive
from ...models.lifetimes.base import as_lifetime
from ...records import Fit, Records
from ...records.fitting.bands import Bands, banded, chosen_edges, corrections
from ...records.fitting.baselines import fitted_lifetime
from ...records.fitting.hazard import Hazard
from ...records.fitting.transitions import ConditionChain, estimate_chain
from ...records.fitting.weibull import fit_covariates

MOST_CLASSES = 24
MOST_CLASSES_WITH_CONDITIONS = 6  # each is then a large model to solve
FEWEST_BANDS = 8
MOST_BANDS = 30
BAND_LIMIT = 200
EDGE_ROUNDING = 1e-9


@attrs.frozen(eq=False, kw_only=True)
class Banding:
    """The user's choices about conditions. Whatever is None is chosen from the records."""

    interval: float | None = None
    bands: int | None = None
    band_edges: Sequence[float] | None = None
    age_groups: int = 1

    def __attrs_post_init__(self) -> None:
        if self.interval is not None:
            positive("interval", self.interval)
        sizes = [count("age_groups", self.age_groups)]
        if self.bands is not None:
            sizes.append(count("bands", self.bands))
        if self.band_edges is not None:
            sizes.append(len(list_of(finite)("band_edges", self.band_edges)))
        if self.bands is not None and self.band_edges is not None:
            raise InputError("give bands or band_edges, not both")
        if max(sizes) > BAND_LIMIT:
            raise InputError(f"there may be at most {BAND_LIMIT} bands and age groups; ask for fewer")

    @property
    def cuts_risk_score(self) -> bool:
        """Whether any choice was made that only proportional hazards can follow."""
        return self.bands is not None or self.band_edges is not None or self.age_groups > 1


@attrs.frozen(eq=False, kw_only=True)
class FleetModel:
    """All that a decision by age or by proportional hazards needs, and all that its saved fit holds.

    Covariates that never change within a life, such as the site, are taken to outlast a replacement. They sort
    units into `classes`, each with its own policy. The others give the `conditions`.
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

    @corrections.default
    def _no_corrections(self) -> Array:
        return np.zeros(len(self.conditions))

    def lifetime(self, score: float) -> Lifetime:
        """The lifetime of a unit whose risk score never changes."""
        return self.hazard.lifetime(score) if self.other_life is None else as_lifetime("other_life", self.other_life)

    def place(self, records: Records) -> tuple[Array, Array, Array]:
        """The class, the condition and the whole risk score of each stretch."""
        fixed, changing = self.hazard.scores(records)
        return self.classes.of(fixed), self.conditions.of(changing), fixed + changing


def learn(found: Fit, banding: Banding, family: str | None = None) -> FleetModel:
    """Cut a fit's risk score into classes and conditions. With no covariates, `family` may name another lifetime."""
    hazard, records = found.hazard, found.records
    monitored = bool(hazard.varying.any())
    if monitored and (seen := records.read_every(banding.interval)) is not records:
        # The policy acts on what its inspections see, so its risks must be those of readings that old.
        hazard, records = fit_covariates(seen, hazard.covariates).hazard, seen
    fixed, changing = hazard.scores(records)
    time = records.weights * (records.stop - records.start)

    def expected_failures(scores: Array) -> Array:
        return np.asarray(records.weights * hazard.gained(records.start, records.stop, scores))

    def edges(scores: Array, most: int, users_own: bool) -> Array:
        if users_own and banding.band_edges is not None:
            return _user_edges(hazard, banding, monitored)
        return chosen_edges(scores, time, expected_failures(fixed + changing), most)

    most_classes = MOST_CLASSES_WITH_CONDITIONS if monitored else banding.bands or MOST_CLASSES
    classes = banded(edges(fixed, most_classes, users_own=not monitored), fixed, expected_failures(changing))
    conditions, added, chain, interval = Bands([], [0.0]), np.zeros(1), None, banding.interval
    if monitored:
        interval = interval or records.typical_gap
        assert interval is not None
        # So many that each band's row of transitions rests on a fair number of intervals.
        wanted = banding.bands or int(np.clip(np.sqrt(time.sum() / interval) / 2, FEWEST_BANDS, MOST_BANDS))
        conditions = banded(edges(changing, wanted, users_own=True), changing, expected_failures(fixed))
        band, size = conditions.of(changing), len(conditions)
        failures = np.bincount(band[records.last], records.counts * records.failed, size)
        added = corrections(failures, np.bincount(band, expected_failures(fixed + changing), size))
        conditions = Bands(conditions.edges, conditions.scores + added)
        chain = estimate_chain(records, band, size, interval, banding.age_groups)
    return FleetModel(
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
    )


def _user_edges(hazard: Hazard, banding: Banding, monitored: bool) -> Array:
    """Edges are values of the covariate if there is just one to band, and of the risk score otherwise."""
    edges, banded_labels = floats(banding.band_edges), np.flatnonzero(hazard.varying == monitored)
    if not len(banded_labels):
        raise InputError("band_edges needs covariates to band; give some, or leave it out")
    if len(banded_labels) == 1:
        coefficient = hazard.coefficients[banded_labels]
        edges = coefficient * (edges - hazard.reference[banded_labels])
        edges -= EDGE_ROUNDING * np.sign(coefficient)  # a reading at an edge belongs to the band above it
    return np.unique(edges)
