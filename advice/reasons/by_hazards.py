"""Reasons under proportional hazards: the reading that adds most risk, against its limit with the others held."""

import numpy as np

from ...mdp.numerics.arrays import Array
from ...models.formatting.words import listed
from ..policy.hazards import HazardsPolicy
from .by_rule import against
from .decided import Decided
from .precision import timed
from .scores import Term, band_starts, class_scopes, planned_by_band, terms

MOST_NAMED = 3


def by_hazards(policy: HazardsPolicy, units: Decided) -> list[str]:
    """A sentence for each unit."""
    changing = terms(policy.fleet.hazard, units.records, varying=True)
    scores = np.array([term.scores[units.rows] for term in changing])
    added = scores - np.array([[term.new_score] for term in changing])
    # Among readings that add the same, such as nothing, the one that matters most in the fleet leads.
    spreads = np.broadcast_to([[term.scores.std()] for term in changing], added.shape)
    ranks = np.lexsort((-spreads, -added.round(9)), axis=0)[:MOST_NAMED].T.tolist()
    edge = _deciding_edges(policy, units)
    values = [term.texts(units.rows) for term in changing]
    named = [term.named(units.rows) for term in changing]
    limits = [
        _limits(term, edge - (scores.sum(axis=0) - own), alone=len(changing) == 1)
        for term, own in zip(changing, scores, strict=True)
    ]
    unread = [term.unread(units.rows).tolist() for term in changing]
    scopes = class_scopes(policy.fleet, units.records, units.rows)
    dues = timed(units.age + units.wait, units.time_unit)

    sentences = []
    for unit, (now, later, bound) in enumerate(zip(units.now, units.later, np.isfinite(edge), strict=True)):
        lead, *others = ranks[unit]
        term, limit = changing[lead], limits[lead][unit]
        here = f"at this age{scopes[unit]}"
        if limit and not unread[lead][unit]:
            text = f"{term.name} {against(values[lead][unit], limit, reached=now, rising=term.rising)} {here}"
            if others:
                text += f", given {listed([named[one][unit] for one in others])}"
            ending = f"; the limit {'falls' if term.rising else 'rises'} to that at {dues[unit]}"
        else:
            text = _without_limit(listed([named[one][unit] for one in ranks[unit]]), here, now, bound)
            ending = f"; replacement falls due at {dues[unit]}"
        sentences.append(text + ending if later else text)
    return sentences


def _deciding_edges(policy: HazardsPolicy, units: Decided) -> Array:
    """The nearest score at which each unit's decision would change: below one to replace now, and above any other.

    The policy need not replace in every band above one that it replaces in, so there may be more than one such edge.
    """
    kinds, conditions, _ = (one[units.rows] for one in policy.fleet.place(units.records))
    count = len(policy.fleet.conditions)
    replaced = planned_by_band(policy, count, units.age, kinds) <= units.age[:, None]
    bands, own = np.arange(count), conditions[:, None]
    below = np.where(~replaced & (bands < own), bands + 1, 0).max(axis=1)
    above = np.where(replaced & (bands > own), bands, count).min(axis=1)
    return np.asarray(band_starts(policy.fleet)[np.where(units.now, below, above)])


def _limits(term: Term, scores: Array, alone: bool) -> list[str]:
    """The reading at which the term has each score, or "" where there is no limit worth giving."""
    if not term.has_limit:
        return [""] * len(scores)
    readings = term.reading_at(scores)
    # Where the other readings suffice, this one's limit is better than any seen, and may be no possible reading.
    best = min(term.new_score, term.scores.min())
    useful = np.isfinite(scores) & np.isfinite(readings) & (alone | (scores > best))
    texts = term.precision.texts(term.precision.limits(np.where(useful, readings, 0), term.rising))
    return [text if kept else "" for text, kept in zip(texts, useful.tolist(), strict=True)]


def _without_limit(readings: str, here: str, now: bool, bound: bool) -> str:
    if bound:
        return f"With {readings}, the risk is {'above' if now else 'below'} its limit {here}"
    if now:
        return f"Replacement is due {here} even with the best readings (it has {readings})"
    return f"Replacement is not due {here} even with the worst readings (it has {readings})"
