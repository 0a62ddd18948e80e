"""Bands of the risk score, which serve as the model's conditions."""

import attrs
import numpy as np

from ...mdp.numerics.arrays import Array, floats


@attrs.frozen(eq=False)
class Bands:
    """Band i lies between `edges[i - 1]` and `edges[i]`. Its score gives the same failures in the records."""

    edges: Array = attrs.field(converter=floats)
    scores: Array = attrs.field(converter=floats)

    def __len__(self) -> int:
        return len(self.scores)

    def of(self, scores: Array) -> Array:
        return np.searchsorted(self.edges, scores, side="right")


def chosen_edges(scores: Array, time: Array, failures: Array, count: int) -> Array:
    """A band for each distinct score if they are few. Otherwise bands share out time, failures and range alike."""
    order = np.argsort(scores, kind="stable")
    ranked = scores[order]
    ends = np.flatnonzero(np.diff(ranked) > 1e-7)  # an edge never parts scores that differ only by rounding
    middles = (ranked[ends] + ranked[ends + 1]) / 2
    if len(ends) < count:
        return np.asarray(middles)
    by_time, by_failures = (np.cumsum(amounts[order])[ends] / amounts.sum() for amounts in (time, failures))
    low, high = np.interp(0.02, by_time, middles), np.interp(0.9, by_failures, middles)
    by_range = np.clip((middles - low) / max(high - low, 1e-7), 0, 1)
    places = np.searchsorted((by_time + by_failures / 2 + by_range) / 2.5, np.arange(1, count) / count - 1e-9)
    return np.asarray(middles[np.unique(np.minimum(places, len(ends) - 1))])


def banded(edges: Array, scores: Array, base_hazard: Array) -> Bands:
    """`base_hazard` is each stretch's cumulative hazard with this score left out."""
    band, size = np.searchsorted(edges, scores, side="right"), len(edges) + 1
    weights = base_hazard + 1e-12 * base_hazard.mean()
    totals, risks = (
        np.bincount(band, weights, size),
        np.bincount(band, weights * np.exp(np.clip(scores, -300, 300)), size),
    )
    bounds = np.r_[edges[:1], edges, edges[-1:]] if len(edges) else np.zeros(2)
    empty = np.exp(np.clip((bounds[:-1] + bounds[1:]) / 2, -300, 300))
    return Bands(edges, np.log(np.divide(risks, totals, out=empty, where=totals > 0)))
