"""Policy improvement for continuous actions: choosing the best of the candidate settings that a model offers.

Each pair takes the candidate setting a with the least residual

    cost(a) - level * effective_time(a) + expected_discount(a) * expected change in value

where `level` is the gain, or the state's value under a discount. A model may offer a great many candidates for one
pair, so they are first ranked by only those terms in which they differ, and the whole residual is found for the best.
"""

import attrs
import numpy as np
from scipy import sparse

from ..mdp.continuous_actions import (
    NOISE,
    Effects,
    Prices,
    check_finite,
    discount_terms,
    negated_if_maximising,
    with_settings,
)
from ..mdp.numerics.arrays import Array, expected_change, least_in_groups
from ..mdp.process import SMDP


def improve_settings(prices: Prices, policy: Array | None, reuse: bool = False) -> tuple[SMDP, bool]:
    """The process with its best settings at these prices, and whether any of them beats the pairs in `policy`.

    `policy` holds a pair for each state. If it is None, any setting that is taken counts as an improvement. With
    `reuse`, the arrays of `prices.process` are overwritten, as in `with_settings`.
    """
    process = prices.process
    if process.continuous is None:
        return process, False
    pairs, parameters = process.continuous.candidates(prices)
    if not len(pairs):
        return process, False
    offer = _Offer(pairs, parameters, process.continuous.effects(pairs, parameters))
    offer = _best_of_each_pair(prices, offer)

    offered, size = prices.residuals(offer.pairs, offer.effects)
    present = _present_residuals(prices, offer.pairs)
    noise = NOISE * size
    # Ties go to the new setting: near a flat optimum it is the more exact, though it saves nothing measurable.
    taken = offered <= present + noise
    if not taken.any():
        return process, False

    improves = True
    if policy is not None:
        followed = policy[process.state_of(offer.pairs)]
        to_beat = present if np.array_equal(followed, offer.pairs) else _present_residuals(prices, followed)
        improves = bool((taken & (offered < to_beat - noise)).any())
    if not taken.all():
        offer = offer.only(np.flatnonzero(taken))
    return with_settings(process, offer.pairs, offer.parameters, offer.effects, reuse), improves


@attrs.frozen(eq=False)
class _Offer:
    """Candidate settings, each with its pair and its effects."""

    pairs: Array
    parameters: Array
    effects: Effects

    def only(self, places: Array) -> "_Offer":
        """The candidates at these places, in this order."""

        def picked(amounts: Array) -> Array:
            if amounts.size == 1:  # one number stands for every candidate
                return amounts
            return np.asarray(amounts[places])

        effects = self.effects
        transition = None if effects.transition is None else sparse.csr_array(effects.transition)[places]
        quantities = {name: picked(amounts) for name, amounts in effects.quantities.items()}
        kept = Effects(picked(effects.cost), picked(effects.sojourn), transition, quantities)
        return _Offer(self.pairs[places], self.parameters[places], kept)


def _best_of_each_pair(prices: Prices, offer: _Offer) -> _Offer:
    """One candidate for each pair: the one with the least residual, and of equals the first offered."""
    if (offer.pairs[1:] < offer.pairs[:-1]).any():
        offer = offer.only(np.argsort(offer.pairs, kind="stable"))
    later_starts = np.flatnonzero(offer.pairs[1:] != offer.pairs[:-1]) + 1
    pair_count = len(later_starts) + 1
    if pair_count == len(offer.pairs):
        return offer
    first = np.concatenate([[0], later_starts, [len(offer.pairs)]])
    scores = _scores(prices, offer, first)
    if pair_count == 1:
        return offer.only(np.array([scores.argmin()]))
    return offer.only(least_in_groups(scores, first))


def _scores(prices: Prices, offer: _Offer, first: Array) -> Array:
    """The residuals, less any term that a pair's candidates share. Those of pair i are `first[i]:first[i + 1]`."""
    if offer.effects.transition is not None:
        residuals, _ = prices.residuals(offer.pairs, offer.effects)
        return residuals

    def by_candidate(by_pair: Array) -> Array:
        return by_pair if len(by_pair) == 1 else np.repeat(by_pair, np.diff(first))

    process = prices.process
    pairs = offer.pairs[first[:-1]]
    states = process.state_of(pairs)
    cost = negated_if_maximising(process, offer.effects.cost)
    sojourn = np.broadcast_to(offer.effects.sojourn, len(offer.pairs))
    if prices.gains is not None:
        # The candidates of a pair share its transitions, and so its expected change in value.
        scores = cost - sojourn * by_candidate(prices.gains[states])
    else:
        expected_discount, effective_time = discount_terms(prices, sojourn)
        change, _ = expected_change(process.transition[pairs], states, prices.values)
        scores = cost - effective_time * by_candidate(prices.values[states]) + expected_discount * by_candidate(change)
    check_finite(process, offer.pairs, scores)
    return np.asarray(scores)


def _present_residuals(prices: Prices, pairs: Array) -> Array:
    """The residuals of these pairs at the settings that they have."""
    process = prices.process
    effects = Effects(negated_if_maximising(process, process.cost[pairs]), process.sojourn[pairs])
    residuals, _ = prices.residuals(pairs, effects)
    return residuals
