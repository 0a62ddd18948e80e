"""The least cost within limits on other quantities: the linear programme, by Dantzig and Wolfe's decomposition.

The optimum is a blend of a few ordinary policies. The best blend of those found so far (see `simplex`) gives each
limit a price, and the usual solvers find the best policy when the quantities are paid for at those prices. With C and
Q a policy's cost and amounts from the starting state,

    lower bound = least over policies of (C + prices . Q) - prices . limits

and the blend's cost is an upper one. Policies are added until the two meet. The blend is then made into one stationary
policy, which chooses each pair in proportion to how often the blend uses it, and that policy is evaluated afresh.
For continuous actions, see `limited_settings`.
"""

from collections.abc import Callable

import attrs
import numpy as np

from ...mdp import SMDP, Solution
from ...mdp.evaluation.chain import QUICK_ENTRIES, Chain, PolicyValue
from ...mdp.evaluation.equation import terms_of
from ...mdp.numerics.arrays import EPSILON, Array, frozen
from ..bellman.pairs import PairOperator
from ..occupation_measure import likeliest_pairs, mixture_of
from ..options import ROUNDING_TOLERANCE, Options, out_of_iterations
from ..precise_bounds import INPUT_ROUNDING, appraise_precisely
from .continuous_actions import settings_within_limits
from .master_problem import Blend, best_blend, infeasible

MAX_ITERATIONS = 500
# The priced problem's answer can be far larger than the cost that is sought, so it is solved more finely.
FINER_TOLERANCE = 1e-3
# An overrun is priced at this many times the largest cost for each largest amount, which outweighs any real price.
PENALTY = 1e60
# The relative rounding in a policy's amounts.
AMOUNT_ROUNDING = 16 * EPSILON


@attrs.frozen(eq=False)
class _Priced:
    """A policy, with its cost and then its limited amounts in `totals`, and the error in each."""

    chain: Chain
    totals: Array
    errors: Array

    @classmethod
    def of(cls, chain: Chain, names: list[str]) -> "_Priced":
        process = chain.terms.process
        found = [_evaluated(chain, amounts) for amounts in (process.cost, *map(process.amounts, names))]
        totals = np.array([one.levels[process.start] for one in found])
        return cls(chain, totals, np.array([one.error for one in found]) + AMOUNT_ROUNDING * abs(totals))


def _evaluated(chain: Chain, amounts: Array) -> PolicyValue:
    return (chain.is_small and chain.evaluate_precisely(amounts)) or chain.evaluate(amounts)


def solve_within_limits(process: SMDP, options: Options, solve: Callable[[SMDP, Options], Solution]) -> Solution:
    """The best policy, which may randomise. `solve` solves a process without limits."""
    if process.continuous is not None:
        return settings_within_limits(process, options, solve)
    names, limits = list(options.limits), np.array(list(options.limits.values()), float)
    amounts = np.array([process.amounts(name) for name in names])
    penalties = PENALTY * (abs(process.cost).max() or 1.0) / np.where(amounts.any(axis=1), abs(amounts).max(axis=1), 1)
    terms = terms_of(process, options.discount)
    unlimited = attrs.evolve(options, limits={}, max_iterations=None, tolerance=FINER_TOLERANCE * options.tolerance)

    policies: list[_Priced] = []
    prices, lower_bound = np.zeros(len(names)), -np.inf
    most = options.iteration_limit(MAX_ITERATIONS)
    for iteration in range(1, most + 1):
        priced = attrs.evolve(process, cost=frozen(process.cost + prices @ amounts), maximise=False)
        pairs, error = _best_from_start(priced, solve(priced, unlimited), unlimited)
        found = _Priced.of(Chain(terms, pairs), names)
        rounding = error + found.errors @ np.r_[1, prices]
        lower_bound = max(lower_bound, found.totals[0] + prices @ (found.totals[1:] - limits) - 2 * rounding)
        is_new = not any(np.array_equal(found.totals, one.totals) for one in policies)
        policies += [found] if is_new else []
        totals = np.array([one.totals for one in policies])
        blend = best_blend(totals[:, 0], totals[:, 1:], limits, penalties)
        if blend.overruns.any():
            if is_new:
                prices = blend.prices
                continue
            # No policy lessens the overrun. If rounding may be all of it, the limits move by that much.
            errors = np.max([one.errors[1:] for one in policies], axis=0)
            if (blend.overruns > errors).any():
                raise infeasible(names, limits, blend)
            limits = np.where(blend.overruns > 0, np.nextafter(limits + blend.overruns, np.inf), limits)
            blend, is_new = best_blend(totals[:, 0], totals[:, 1:], limits, penalties), True
        prices = blend.prices
        options.progress(iteration, blend.cost - lower_bound)
        if not is_new or blend.cost - lower_bound <= unlimited.tolerance * abs(blend.cost):
            break
    message = out_of_iterations(most) if iteration == most else ""
    return attrs.evolve(_realised(policies, blend, lower_bound, options, message), iterations=iteration)


def _best_from_start(process: SMDP, solution: Solution, options: Options) -> tuple[Array, float]:
    """The best policy, and its error in the starting state alone, since prices can make other states' levels huge."""
    pairs, terms = solution.pairs, terms_of(process, options.discount)
    while terms.transition.nnz <= QUICK_ENTRIES and (exact := appraise_precisely(PairOperator(terms), pairs, options)):
        if np.array_equal(exact.improved, pairs):
            size = _evaluated(Chain(terms, pairs), abs(process.cost)).levels[process.start]
            return pairs, INPUT_ROUNDING * process.state_count * float(size)
        pairs = exact.improved
    return solution.pairs, solution.error_bound


def _realised(policies: list[_Priced], blend: Blend, lower_bound: float, options: Options, message: str) -> Solution:
    """The blend as one stationary policy, with a bound that covers wherever that falls short of it."""
    used = [(share, one) for share, one in zip(blend.shares, policies, strict=True) if share > 0]
    chain = _stationary([(share, one.chain) for share, one in used])
    process, names = chain.terms.process, list(options.limits)
    found, evaluated = _Priced.of(chain, names), _evaluated(chain, process.cost)
    cost, limits = float(found.totals[0]), np.array(list(options.limits.values()), float)

    # The optimum lies between the lower bound and the blend's cost, so this also counts what an overrun buys.
    rounding = float(sum(share * one.errors for share, one in used) @ np.r_[1, blend.prices])
    bound = max(abs(cost - lower_bound), abs(cost - blend.cost) + rounding) + found.errors[0]
    largest = np.max([abs(one.totals) for _, one in used], axis=0)
    broken = found.totals[1:] - limits > options.tolerance * largest[1:] + found.errors[1:]
    fault = f"its policy breaks the limit on {names[broken.argmax()]}" if broken.any() else "it is not proven best"
    if not message:
        mixes_classes = options.discount is None and len(used) > 1 and chain.classes.max() > 0
        cause = "the optimum mixes recurrent classes, which no stationary policy can do"
        message = f"{fault}: {cause if mixes_classes else 'rounding hides the difference between its policies'}"
    size = max(float(largest[0]), abs(policies[0].totals[0]))
    floor = max(ROUNDING_TOLERANCE * size, 4 * rounding)
    return Solution(
        process=process,
        pairs=chain.pairs,
        mixture=chain.mixture,
        cost_values=evaluated.values,
        cost_gains=evaluated.gains,
        discount=options.discount,
        converged=not broken.any() and options.accepts(bound, size, floor),
        error_bound=np.inf if blend.overruns.any() else float(bound),
        iterations=0,
        method="linear-programming",
        message=message,
        history=(cost,),
    )


def _stationary(blended: list[tuple[float, Chain]]) -> Chain:
    """The policy that uses each pair as often as these policies do together."""
    first = blended[0][1]
    process = first.terms.process
    usage = np.zeros(process.pair_count)
    if len(blended) == 1:
        usage[first.pairs] = 1
    else:
        for share, chain in blended:
            usage[chain.pairs] += share * chain.visits(process.start)
    mixture = mixture_of(process, usage, preferred=max(blended, key=lambda one: one[0])[1].pairs)
    return Chain(first.terms, likeliest_pairs(process, mixture), mixture)
