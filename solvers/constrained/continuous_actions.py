"""Solving a constrained process in which some actions are continuous.

`pricing` finds the best mixture of policies, and here the prices also enter the effects of every setting. Where the
problem is convex, the mixed policies have almost the same settings, and one setting between them meets the constraint
with no randomising. Where it is not, no setting matches the mixture. The answer is then the best feasible policy found,
and its error bound is its distance from the lower bound.
"""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

import attrs
import numpy as np

from ...mdp import SMDP, Effects, InputError, Prices, Solution
from ...mdp.continuous_actions import NOISE, with_charges, with_settings
from ...mdp.evaluation.chain import Chain
from ...mdp.evaluation.equation import terms_of
from ...mdp.numerics.arrays import Array, frozen
from ..occupation_measure import likeliest_pairs, mixture_of
from ..options import SETTING_ERROR, Options, out_of_iterations
from .evaluated_policy import EvaluatedPolicy
from .master_problem import infeasible
from .pricing import MAX_ITERATIONS, Column, PriceSearch, dual_prices, search_prices

# The mixture is made this much more exact than the tolerance, which leaves room for making it into one policy.
FINER_TOLERANCE = 1e-2
# The lower bound allows twice for rounding, and the gap need close no further than once more.
GAP_IN_ROUNDINGS = 3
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
        """The unconstrained process whose costs include the charges."""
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


def _policy_at(
    plain: SMDP, options: Options, settings: Array, pairs: Array, mixture: Array | None = None
) -> EvaluatedPolicy:
    """The policy that takes these pairs, with the continuous actions at these settings."""
    moved = np.flatnonzero(~np.isnan(settings) & (settings != plain.parameters))
    process = with_settings(plain, moved, settings[moved]) if len(moved) else plain
    chain = Chain(terms_of(process, options.discount), pairs, mixture)
    return EvaluatedPolicy.of(chain, options, Chain.evaluate, NOISE)


def settings_within_limits(process: SMDP, options: Options, solve: Callable[[SMDP, Options], Solution]) -> Solution:
    """The best policy with one setting for each continuous action. `solve` solves an unconstrained process."""
    names, limits = list(options.limits), np.array(list(options.limits.values()), float)
    unlimited = attrs.evolve(options, limits={}, max_iterations=None, tolerance=FINER_TOLERANCE * options.tolerance)
    solutions: list[Solution] = []
    latest = process

    def respond(prices: Array) -> Column[EvaluatedPolicy]:
        nonlocal latest  # its settings are a good place to start from
        solutions.append(solve(_Charged(latest, dict(zip(names, prices.tolist(), strict=True))).process(), unlimited))
        found = _policy_at(latest, options, np.asarray(solutions[-1].process.parameters), solutions[-1].pairs)
        latest = found.process
        return Column(prices, found.totals, found.errors, found, shortfall=solutions[-1].error_bound)

    most = options.iteration_limit(MAX_ITERATIONS)
    search = search_prices(
        respond,
        limits,
        unlimited.tolerance,
        next_prices=_until_rounding,
        max_iterations=most,
        progress=options.progress,
    )
    if not search.is_feasible and search.iterations < most:
        raise infeasible(names, search.limits, search.mixture)
    answer = _as_solution(search, options)
    if search.iterations == most:
        return attrs.evolve(answer, message=out_of_iterations(most))
    return answer if solutions[-1].converged else attrs.evolve(answer, message=solutions[-1].message)


def _until_rounding(search: PriceSearch[EvaluatedPolicy], tolerance: float) -> Array | None:
    """The dual prices. Settings never repeat exactly, so the search also ends once the gap is down to rounding."""
    gap, rounding = search.mixture.cost - search.lower_bound, search.columns[-1].rounding
    return None if gap <= GAP_IN_ROUNDINGS * rounding < np.inf else dual_prices(search, tolerance)


def _as_solution(search: PriceSearch[EvaluatedPolicy], options: Options) -> Solution:
    """The first stationary candidate that is proven optimal, or else the cheapest feasible policy."""
    policies, used = [one.answer for one in search.columns], [one.answer for _, one in search.mixed]
    mixed, limits, lower_bound = search.mixture, search.limits, search.lower_bound
    sizes = np.max([abs(one.totals) for one in (policies[0], *used)], axis=0)
    rounding = np.max([one.errors for one in used], axis=0) @ np.r_[1, mixed.prices]
    floor = 4 * (rounding + SETTING_ERROR * (sizes @ np.r_[1, mixed.prices]))

    def overrun(one: EvaluatedPolicy) -> float:
        # Several constraints are met together only as closely as the mixture has closed in on them.
        slack = one.errors[1:] + (options.tolerance * sizes[1:] if len(limits) > 1 else 0)
        return float(np.maximum(one.totals[1:] - limits - slack, 0).sum())

    def bound(one: EvaluatedPolicy) -> float:
        return np.inf if overrun(one) else float(max(abs(one.totals[0] - lower_bound), abs(one.totals[0] - mixed.cost)))

    def is_proven(one: EvaluatedPolicy) -> bool:
        return options.accepts(bound(one), float(sizes[0]), float(floor))

    tried = []
    for best in _stationary_candidates(used, mixed.shares[mixed.shares > 0], limits, options):
        tried.append(best)
        if is_proven(best):
            break
    else:
        best = min([*tried, *policies], key=lambda one: (overrun(one), one.totals[0]))
    message = "no single setting is proven best: choosing at random between two settings could cost that much less"
    return best.solution(
        options,
        search.shadow_prices,
        converged=is_proven(best),
        error_bound=bound(best),
        iterations=search.iterations,
        message="no single setting was found that keeps within the limits" if overrun(best) else message,
    )


def _stationary_candidates(
    used: list[EvaluatedPolicy], shares: Array, limits: Array, options: Options
) -> Iterator[EvaluatedPolicy]:
    """Stationary policies that may do as well as the mixture of these. Those that do not randomise come first."""
    if len(used) == 1:
        yield used[0]
        return
    plain = used[0].process
    usages = np.zeros((len(used), plain.pair_count))  # how often each policy uses each pair
    for row, one in zip(usages, used, strict=True):
        row[one.chain.pairs] = one.chain.visits(plain.start)
    settings = np.array([one.process.parameters for one in used])

    def between(pairs: Array | None, weights: Array) -> EvaluatedPolicy:
        """The policy with each setting at its mean by use. Without `pairs`, it uses each pair as the mixture does."""
        by_policy = weights[:, None] * usages
        usage = by_policy.sum(axis=0)
        by_policy = np.where(usage > 0, by_policy, weights[:, None])
        mean = (by_policy * settings).sum(axis=0) / by_policy.sum(axis=0)
        mean = np.clip(mean, settings.min(axis=0), settings.max(axis=0))  # rounding must not move a shared setting
        if pairs is not None:
            return _policy_at(plain, options, mean, pairs)
        mixture = mixture_of(plain, usage)
        return _policy_at(plain, options, mean, likeliest_pairs(plain, mixture), mixture)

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


def _at_the_limit(between: Callable[[Array], EvaluatedPolicy], way: Array, limit: float) -> Iterator[EvaluatedPolicy]:
    """Policies interpolated between two: first those that meet the limit exactly, then one at each share in `way`."""

    def at(share: float) -> EvaluatedPolicy:
        return between(np.array([1 - share, share]))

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
