"""Solving a constrained process with finitely many actions. The optimal policy may randomise.

`pricing` solves the linear programme, as a mixture of a few deterministic policies. That mixture is then made into one
stationary policy, which chooses each pair in proportion to how often the mixture uses it, and so may randomise. The
policy is evaluated afresh, and its error bound covers any difference.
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
from ..precise_bounds import INPUT_ROUNDING, improve_policy_precisely
from .evaluated_policy import EvaluatedPolicy
from .master_problem import infeasible
from .pricing import Column, PriceSearch, search_prices

MAX_ITERATIONS = 500
# The priced problem's answer can be far larger than the cost that is sought, so it is solved more finely.
FINER_TOLERANCE = 1e-3
# An overrun is priced at this many times the largest cost for each largest amount, which outweighs any real price.
PENALTY = 1e60
# The relative rounding in a policy's amounts.
AMOUNT_ROUNDING = 16 * EPSILON


def _evaluated(chain: Chain, amounts: Array) -> PolicyValue:
    return (chain.is_small and chain.evaluate_precisely(amounts)) or chain.evaluate(amounts)


def randomised_within_limits(process: SMDP, options: Options, solve: Callable[[SMDP, Options], Solution]) -> Solution:
    """The best policy, which may randomise. `solve` solves an unconstrained process."""
    names, limits = list(options.limits), np.array(list(options.limits.values()), float)
    amounts = np.array([process.amounts(name) for name in names])
    penalties = PENALTY * (abs(process.cost).max() or 1.0) / np.where(amounts.any(axis=1), abs(amounts).max(axis=1), 1)
    terms = terms_of(process, options.discount)
    unlimited = attrs.evolve(options, limits={}, max_iterations=None, tolerance=FINER_TOLERANCE * options.tolerance)

    def respond(prices: Array) -> Column[Chain]:
        priced = attrs.evolve(process, cost=frozen(process.cost + prices @ amounts), maximise=False)
        pairs, error = _best_from_start(priced, solve(priced, unlimited), unlimited)
        found = EvaluatedPolicy.of(Chain(terms, pairs), options, _evaluated, AMOUNT_ROUNDING)
        return Column(prices, found.totals, found.errors, found.chain, shortfall=error)

    most = options.iteration_limit(MAX_ITERATIONS)
    search = search_prices(
        respond, limits, unlimited.tolerance, penalties=penalties, max_iterations=most, progress=options.progress
    )
    if not search.is_feasible and search.iterations < most:
        raise infeasible(names, search.limits, search.mixture)
    return _as_solution(search, options, out_of_iterations(most) if search.iterations == most else "")


def _best_from_start(process: SMDP, solution: Solution, options: Options) -> tuple[Array, float]:
    """The best policy, and its error in the starting state alone, since prices can make other states' levels huge."""
    pairs, terms = solution.pairs, terms_of(process, options.discount)
    while terms.transition.nnz <= QUICK_ENTRIES and (
        exact := improve_policy_precisely(PairOperator(terms), pairs, options)
    ):
        if np.array_equal(exact.improved, pairs):
            size = _evaluated(Chain(terms, pairs), abs(process.cost)).levels[process.start]
            return pairs, INPUT_ROUNDING * process.state_count * float(size)
        pairs = exact.improved
    return solution.pairs, solution.error_bound


def _as_solution(search: PriceSearch[Chain], options: Options, message: str) -> Solution:
    """The mixture as one stationary policy, with a bound that covers wherever that falls short of it."""
    used, best = search.mixed, search.mixture
    chain = _stationary([(share, one.answer) for share, one in used])
    policy = EvaluatedPolicy.of(chain, options, _evaluated, AMOUNT_ROUNDING)
    names, totals, errors = list(options.limits), policy.totals, policy.errors
    cost, limits = float(totals[0]), np.array(list(options.limits.values()), float)

    # The optimum lies between the lower bound and the mixture's cost, so this also counts what an overrun buys.
    rounding = float(sum(share * one.errors for share, one in used) @ np.r_[1, best.prices])
    bound = max(abs(cost - search.lower_bound), abs(cost - best.cost) + rounding) + errors[0]
    largest = np.max([abs(one.totals) for _, one in used], axis=0)
    broken = totals[1:] - limits > options.tolerance * largest[1:] + errors[1:]
    fault = f"its policy breaks the limit on {names[broken.argmax()]}" if broken.any() else "it is not proven best"
    if not message:
        mixes_classes = options.discount is None and len(used) > 1 and chain.classes.max() > 0
        cause = "the optimum mixes recurrent classes, which no stationary policy can do"
        message = f"{fault}: {cause if mixes_classes else 'rounding hides the difference between its policies'}"
    size = max(float(largest[0]), abs(search.columns[0].totals[0]))
    floor = max(ROUNDING_TOLERANCE * size, 4 * rounding)
    return policy.solution(
        options,
        best.prices,
        converged=not broken.any() and options.accepts(bound, size, floor),
        error_bound=float(bound) if search.is_feasible else np.inf,
        iterations=search.iterations,
        message=message,
    )


def _stationary(mixed: list[tuple[float, Chain]]) -> Chain:
    """The policy that uses each pair as often as these policies do together."""
    first = mixed[0][1]
    process = first.terms.process
    usage = np.zeros(process.pair_count)
    if len(mixed) == 1:
        usage[first.pairs] = 1
    else:
        for share, chain in mixed:
            usage[chain.pairs] += share * chain.visits(process.start)
    mixture = mixture_of(process, usage, preferred=max(mixed, key=lambda one: one[0])[1].pairs)
    return Chain(first.terms, likeliest_pairs(process, mixture), mixture)
