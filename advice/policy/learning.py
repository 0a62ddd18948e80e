"""From records to a model of the fleet: a hazard, classes of unit, conditions, and how conditions change."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from ...mdp import InputError
from ...mdp.numerics.arrays import Array, floats
from ...models.keys import count, finite, list_of, positive
from ...records import Fit, Records
from ...records.fitting.bands import Bands, banded, chosen_edges
from ...records.fitting.hazard import Hazard
from ...records.fitting.saturation import saturated
from ...records.fitting.transitions import ConditionChain, estimate_chain
from ...records.fitting.weibull import fit_covariates

MOST_CLASSES_WITH_CONDITIONS, MOST_CLASSES = 6, 24
FEWEST_BANDS, MOST_BANDS, BAND_LIMIT = 8, 30, 200


@attrs.frozen(eq=False, kw_only=True)
class Banding:
    """The user's choices about conditions. Whatever is None is chosen from the records."""

    interval: float | None = None
    bands: int | None = None
    band_edges: Sequence[float] | None = None
    age_groups: int = 1

    def __attrs_post_init__(self) -> None:
        for name, check in (
            ("interval", positive),
            ("bands", count),
            ("band_edges", list_of(finite)),
            ("age_groups", count),
        ):
            if getattr(self, name) is not None:
                check(name, getattr(self, name))
        if self.bands and self.band_edges is not None:
            raise InputError("give bands or band_edges, not both")
        if max(self.bands or 0, self.age_groups, 0 if self.band_edges is None else len(self.band_edges)) > BAND_LIMIT:
            raise InputError(f"there may be at most {BAND_LIMIT} bands and age groups; ask for fewer")


@attrs.frozen(eq=False, kw_only=True)
class FleetModel:
    """All that a decision needs, and all that a saved fit holds.

    Covariates that never change within a life, such as the site, are taken to outlast a replacement. They sort
    units into `classes`, each with its own policy. The others give the `conditions`.
    """

    hazard: Hazard
    classes: Bands
    shares: Array = attrs.field(converter=floats)  # of time in service, by class
    conditions: Bands
    chain: ConditionChain | None
    interval: float | None
    oldest: float
    time_unit: str
    summary: dict[str, Any] = attrs.field(factory=dict)  # of the fit, for people to read

    def place(self, records: Records) -> tuple[Array, Array, Array]:
        """The class, the condition and the whole risk score of each stretch."""
        fixed, changing = self.hazard.scores(records)
        return self.classes.of(fixed), self.conditions.of(changing), fixed + changing


def learn(found: Fit, banding: Banding) -> FleetModel:
    """Cut a fit's risk score into classes and conditions, and estimate how the conditions change."""
    hazard, records = found.hazard, found.records
    if hazard.varying.any() and (seen := records.read_every(banding.interval)) is not records:
        # The policy acts on what its inspections see, so its risks must be those of readings that old.
        hazard, records = fit_covariates(seen, hazard.covariates).hazard, seen
    hazard = saturated(hazard, records)
    fixed, changing = hazard.scores(records)
    time = records.weights * (records.stop - records.start)
    monitored = bool(hazard.varying.any())

    def gained(scores: Array) -> Array:
        return np.asarray(records.weights * hazard.gained(records.start, records.stop, scores))

    expected, interval = gained(fixed + changing), banding.interval or (records.typical_gap if monitored else None)
    most = MOST_CLASSES_WITH_CONDITIONS if monitored else banding.bands or MOST_CLASSES
    given = banding.band_edges is not None
    edges = (
        _user_edges(hazard, banding, monitored)
        if given and not monitored
        else chosen_edges(fixed, time, expected, most)
    )
    classes = banded(edges, fixed, gained(changing))
    conditions, chain = Bands([], [0.0]), None
    if monitored:
        assert interval is not None
        wanted = banding.bands or int(np.clip(np.sqrt(time.sum() / interval) / 2, FEWEST_BANDS, MOST_BANDS))
        edges = _user_edges(hazard, banding, monitored) if given else chosen_edges(changing, time, expected, wanted)
        conditions = banded(edges, changing, gained(fixed))
        chain = estimate_chain(records, conditions.of(changing), len(conditions), interval, banding.age_groups)
    return FleetModel(
        hazard=hazard,
        classes=classes,
        shares=np.bincount(classes.of(fixed), time, len(classes)) / time.sum(),
        conditions=conditions,
        chain=chain,
        interval=interval,
        oldest=float(records.stop.max()),
        time_unit=records.time_unit,
    )


def _user_edges(hazard: Hazard, banding: Banding, monitored: bool) -> Array:
    """Edges are values of the covariate if there is just one to band, and of the risk score otherwise."""
    edges, which = floats(banding.band_edges), np.flatnonzero(hazard.varying == monitored)
    if not len(which):
        raise InputError("band_edges needs covariates to band; give some, or leave it out")
    if len(which) == 1:
        edges = hazard.coefficients[which] * (edges - hazard.reference[which])
        edges -= 1e-9 * np.sign(hazard.coefficients[which])  # a reading at an edge belongs to the band above it
        edges = hazard.levelled(edges) if monitored else edges
    return np.unique(edges)
