"""The least cost within limits, where some actions are continuous.

As in `limits`, the limited amounts Q are paid for at prices, which here also enter the effects of every setting, and

    lower bound = least over policies of (C + prices . Q) - prices . limits

The best blend of the policies found so far gives the next prices, until its cost meets that bound. Where the problem
is convex, the blended policies then have almost the same settings, and one setting between them meets the limit with
no randomising. Where it is not, no setting matches the blend. The answer is then the best found that keeps within
the limits, and its error bound is its distance from the lower bound.
"""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

import attrs
import numpy as np

from ...mdp import SMDP, Effects, InputError, Prices, Solution
from ...mdp.continuous_actions import NOISE, with_charges, with_settings
from ...mdp.evaluation.chain import Chain, PolicyValue
from ...mdp.evaluation.equation import terms_of
from ...mdp.numerics.arrays import Array, frozen
from ..occupation_measure import likeliest_pairs, mixture_of
from ..options import SETTING_ERROR, Options, out_of_iterations
from .master_problem import Blend, best_blend, infeasible

MAX_ITERATIONS = 200
# The blend is made this much more exact than the tolerance, which leaves room for making it into one policy.
FINER_TOLERANCE = 1e-2
# A huge price would drive a setting out of its range. So the penalty on an overrun starts at the unlimited policy's
# cost for each amount, and grows by this factor until the limits are met.
PENALTY_GROWTH = 30.0
# After this much growth the costs are lost in the rounding of the charges, so no policy has smaller amounts.
MOST_PENALTY = 1e17
# Shares of the way from one policy to another. They crowd toward both ends, since a setting may span many decades.
_HALF_WAY = np.r_[0, np.geomspace(1e-9, 1 / 32, 26), np.arange(2, 17) / 32]
WAY = np.unique(np.r_[_HALF_WAY, 1 - _HALF_WAY])
BISECTIONS = 50  # these narrow a bracket to about the precision of floating point


@attrs.frozen(eq=False)
class _Charged:
    """The continuous actions of `plain`, with its quantities paid for at `charges`."""

    plain: SMDP
    charges: Mapping[str, float]

    def process(self) -> SMDP:
        """The process without limits whose costs include the charges."""
        plain = self.plain
        if not any(self.charges.values()):
            return plain
        if not getattr(plain.continuous, "heeds_charges", False):
            raise InputError(
                f"the candidates of {type(plain.continuous).__name__} take no account of limits; use a SearchedAction, "
                "or allow for Prices.charges in candidates and set heeds_charges = True"
            )
        paid = sum(price * plain.amounts(name) for name, price in self.charges.items())
        return attrs.evolve(plain, cost=frozen(plain.cost + paid), continuous=self)

    def effects(self, pairs: Array, parameters: Array) -> Effects:
        """The effects of each setting, with the charges."""
        assert self.plain.continuous is not None
        return with_charges(self.plain, pairs, self.plain.continuous.effects(pairs, parameters), self.charges)

    def candidates(self, prices: Prices) -> tuple[Array, Array]:
        """The settings that may be best, given the charges."""
        assert self.plain.continuous is not None
        return self.plain.continuous.candidates(attrs.evolve(prices, charges=self.charges))


@attrs.frozen(eq=False)
class _Policy:
    """A policy at its own settings, with its cost and then its limited amounts in `totals`, and the error in each."""

    chain: Chain
    costs: PolicyValue
    totals: Array
    errors: Array

    @classmethod
    def of(
        cls, plain: SMDP, options: Options, settings: Array, pairs: Array, mixture: Array | None = None
    ) -> "_Policy":
        moved = np.flatnonzero(~np.isnan(settings) & (settings != plain.parameters))
        process = with_settings(plain, moved, settings[moved]) if len(moved) else plain
        chain = Chain(terms_of(process, options.discount), pairs, mixture)
        found = [chain.evaluate(amounts) for amounts in (process.cost, *map(process.amounts, options.limits))]
        totals = np.array([one.levels[process.start] for one in found])
        return cls(chain, found[0], totals, np.array([one.error for one in found]) + NOISE * abs(totals))

    @property
    def process(self) -> SMDP:
        return self.chain.terms.process

    @property
    def settings(self) -> Array:
        return np.asarray(self.process.parameters)

    def usage(self) -> Array:
        """How often each pair is used."""
        usage = np.zeros(self.process.pair_count)
        usage[self.chain.pairs] = self.chain.visits(self.process.start)
        return usage


def settings_within_limits(process: SMDP, options: Options, solve: Callable[[SMDP, Options], Solution]) -> Solution:
    """The best policy with one setting for each continuous action. `solve` solves a process without limits."""
    names, limits = list(options.limits), np.array(list(options.limits.values()), float)
    unlimited = attrs.evolve(options, limits={}, max_iterations=None, tolerance=FINER_TOLERANCE * options.tolerance)
    policies: list[_Policy] = []
    prices, lower_bound, penalty = np.zeros(len(names)), -np.inf, 1.0
    most = options.iteration_limit(MAX_ITERATIONS)
    for iteration in range(1, most + 1):
        latest = policies[-1].process if policies else process  # its settings are a good place to start from
        solution = solve(_Charged(latest, dict(zip(names, prices.tolist(), strict=True))).process(), unlimited)
        found = _Policy.of(latest, options, np.asarray(solution.process.parameters), solution.pairs)
        policies.append(found)
        rounding = solution.error_bound + found.errors @ np.r_[1, prices]
        lower_bound = max(lower_bound, found.totals[0] + prices @ (found.totals[1:] - limits) - rounding)

        totals = np.array([one.totals for one in policies])
        sizes = np.where(totals[0] != 0, abs(totals[0]), 1)
        blend = best_blend(totals[:, 0], totals[:, 1:], limits, penalty * sizes[0] / sizes[1:])
        if blend.overruns.any() and (blend.overruns <= found.errors[1:]).all():  # only rounding is over the limits
            limits = np.where(blend.overruns > 0, np.nextafter(limits + blend.overruns, np.inf), limits)
            blend = best_blend(totals[:, 0], totals[:, 1:], limits, penalty * sizes[0] / sizes[1:])
        repeats = np.array_equal(blend.prices, prices)
        prices = blend.prices
        if blend.overruns.any():
            if penalty > MOST_PENALTY:
                raise infeasible(names, limits, blend)
            penalty *= PENALTY_GROWTH
            continue
        gap = blend.cost - lower_bound
        options.progress(iteration, gap)
        if repeats or gap <= max(unlimited.tolerance * abs(blend.cost), 2 * rounding if rounding < np.inf else 0):
            break
    message = out_of_iterations(most) if iteration == most else ""
    if not solution.converged and not message:
        message = solution.message
    answer = _realised(policies, blend, limits, lower_bound, options)
    return attrs.evolve(answer, iterations=iteration, message=message or answer.message)


def _realised(policies: list[_Policy], blend: Blend, limits: Array, lower_bound: float, options: Options) -> Solution:
    """The first stand-in for the blend that is proven best, or else the cheapest that keeps within the limits."""
    used = [policies[place] for place in np.flatnonzero(blend.shares)]
    sizes = np.max([abs(one.totals) for one in (policies[0], *used)], axis=0)
    rounding = np.max([one.errors for one in used], axis=0) @ np.r_[1, blend.prices]
    floor = 4 * (rounding + SETTING_ERROR * (sizes @ np.r_[1, blend.prices]))

    def overrun(one: _Policy) -> float:
        # Several limits are met together only as closely as the blend has closed in on them.
        slack = one.errors[1:] + (options.tolerance * sizes[1:] if len(limits) > 1 else 0)
        return float(np.maximum(one.totals[1:] - limits - slack, 0).sum())

    def bound(one: _Policy) -> float:
        return np.inf if overrun(one) else float(max(abs(one.totals[0] - lower_bound), abs(one.totals[0] - blend.cost)))

    def is_proven(one: _Policy) -> bool:
        return options.accepts(bound(one), float(sizes[0]), float(floor))

    tried = []
    for best in _stand_ins(used, blend.shares[blend.shares > 0], limits, options):
        tried.append(best)
        if is_proven(best):
            break
    else:
        best = min([*tried, *policies], key=lambda one: (overrun(one), one.totals[0]))
    message = "no single setting is proven best: choosing at random between two settings could cost that much less"
    return Solution(
        process=best.process,
        pairs=best.chain.pairs,
        mixture=best.chain.mixture,
        cost_values=best.costs.values,
        cost_gains=best.costs.gains,
        discount=options.discount,
        converged=is_proven(best),
        error_bound=bound(best),
        iterations=0,
        method="linear-programming",
        message="no single setting was found that keeps within the limits" if overrun(best) else message,
        history=(float(best.totals[0]),),
    )


def _stand_ins(used: list[_Policy], shares: Array, limits: Array, options: Options) -> Iterator[_Policy]:
    """Stationary policies that may do as well as the blend of these. Those that do not randomise come first."""
    if len(used) == 1:
        yield used[0]
        return
    usages = np.array([one.usage() for one in used])
    settings = np.array([one.settings for one in used])
    plain = used[0].process

    def between(pairs: Array | None, weights: Array) -> _Policy:
        """The policy with each setting at its mean by use. Without `pairs`, it uses each pair as the blend does."""
        by_policy = weights[:, None] * usages
        usage = by_policy.sum(axis=0)
        by_policy = np.where(usage > 0, by_policy, weights[:, None])
        mean = (by_policy * settings).sum(axis=0) / by_policy.sum(axis=0)
        mean = np.clip(mean, settings.min(axis=0), settings.max(axis=0))  # rounding must not move a shared setting
        if pairs is not None:
            return _Policy.of(plain, options, mean, pairs)
        mixture = mixture_of(plain, usage)
        return _Policy.of(plain, options, mean, likeliest_pairs(plain, mixture), mixture)

    choices: list[Array | None] = [used[0].chain.pairs]
    if any(not np.array_equal(one.chain.pairs, used[0].chain.pairs) for one in used):
        choices = [*(one.chain.pairs for one in used), None]
    for pairs in choices:
        if len(limits) > 1:
            yield between(pairs, shares)
        else:
            yield from _at_the_limit(partial(between, pairs), np.array([0.0, 1.0]), float(limits[0]))
    if len(limits) == 1:
        yield from _at_the_limit(partial(between, choices[-1]), WAY, float(limits[0]))


def _at_the_limit(blended: Callable[[Array], _Policy], way: Array, limit: float) -> Iterator[_Policy]:
    """Between two policies, those that just meet the limit, and then those at each share of the `way`."""

    def at(share: float) -> _Policy:
        return blended(np.array([1 - share, share]))

    along = [at(share) for share in way]
    within = np.array([one.totals[1] <= limit for one in along])
    for place in np.flatnonzero(within[1:] != within[:-1]):
        inner, outer = (place, place + 1) if within[place] else (place + 1, place)
        best, inside, outside = along[inner], way[inner], way[outer]
        noise = max(best.errors[1], along[outer].errors[1])
        for _ in range(BISECTIONS):
            if limit - best.totals[1] <= noise:
                break
            middle = (inside + outside) / 2
            if (trial := at(middle)).totals[1] <= limit:
                best, inside = trial, middle
            else:
                outside = middle
        yield best
    yield from along
