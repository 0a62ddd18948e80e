"""Linear programming on HiGHS, over how often each pair is used.

The unknown y(s, a), called `usage`, is the occupation measure: how often a pair is chosen per unit time, or its
discounted number of uses. With the symbols of `mdp.evaluation.equation`, and sums over all pairs,

    minimise    sum c y
    subject to  sum_a y(j, a) - sum b p(j | s, a) y(s, a) = inflow(j)      for each state j
                sum t y = 1                                                for the average cost only
                sum q y <= limit                                           for each limited quantity q
                y >= 0

The inflow is zero for the average cost. Under a discount it is 1 in every state or, if there are limits, in the
starting state alone.

HiGHS works to about 1e-7 and says nothing of states that its policy never visits. So policy iteration finishes
and proves an unconstrained answer. Under limits, the randomised policy is evaluated exactly, and bounded from
below by the Lagrangian relaxation: the limited quantities are priced into the cost at their dual values.
"""

import threading
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import attrs
import numpy as np
from scipy import sparse

from ..mdp import SMDP, InputError, Solution
from ..mdp.evaluation.chain import Chain, PolicyValue
from ..mdp.evaluation.equation import Terms, terms_of
from ..mdp.numerics.arrays import Array, Sparse, frozen, least_in_groups
from .options import ROUNDING_TOLERANCE, Options, Progress
from .policy_iteration import policy_iteration

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

# Values of `status` in the result of `scipy.optimize.linprog`.
_SOLVED = 0
_INFEASIBLE = 2
# The tightest that HiGHS accepts.
FEASIBILITY_TOLERANCE = 1e-10
# A limit's row is divided by the limit, but by no less than this share of its largest entry, since it may be zero.
LEAST_LIMIT_SCALE = 1e-6
# Often enough for Ctrl-C to seem prompt.
POLL_SECONDS = 0.2


@attrs.frozen(eq=False)
class _Outcome:
    """What HiGHS found. `usage` is by pair, and None if it failed. `limit_prices` are the limits' dual values."""

    usage: Array | None
    limit_prices: Array
    infeasible: bool
    iterations: int
    message: str


def linear_programming(process: SMDP, options: Options) -> Solution:
    """The only solver that takes limits on other quantities.

    Parameters
    ----------
    process : SMDP
        Under limits, it must have the named quantities and no continuous actions.
    options : Options
        `limits` gives the most that is allowed of each quantity.

    Returns
    -------
    Solution
        Under limits its policy may randomise: see `Solution.chances`.

    Raises
    ------
    InputError
        If no policy keeps within the limits, or HiGHS fails on a programme with limits.
    """
    if options.limits and process.continuous is not None:
        raise InputError("limits need a finite set of actions; list the settings to choose from as separate actions")
    terms = terms_of(process, options.discount)
    outcome = _solve_programme(terms, options)
    if options.limits:
        return _limited_solution(terms, outcome, options)
    if outcome.usage is not None:  # otherwise policy iteration starts from nothing
        first_policy = Solution(
            process=process,
            pairs=_likeliest_pairs(process, _mixture_of(process, outcome.usage)),
            cost_values=np.zeros(process.state_count),
            converged=False,
            error_bound=np.inf,
            iterations=0,
        )
        options = attrs.evolve(options, previous=first_policy)
    finished = policy_iteration(process, options)
    return attrs.evolve(finished, iterations=finished.iterations + outcome.iterations)


def _solve_programme(terms: Terms, options: Options) -> _Outcome:
    """State the programme and give it to HiGHS."""
    from scipy.optimize import linprog

    process = terms.process
    # HiGHS's tolerances are absolute. So usage is counted per typical step, and the cost and the limits are scaled.
    time_unit = float(np.median(terms.effective_time[terms.effective_time > 0]))
    cost_scale = float(abs(process.cost).max())
    if cost_scale == 0:
        cost_scale = 1.0
    balance, inflow = _balance_equations(terms, time_unit, from_start_only=bool(options.limits))

    quantities = np.array([process.amounts(name) for name in options.limits]).reshape(-1, process.pair_count)
    limits = time_unit * np.array(list(options.limits.values()), float)
    largest = abs(quantities).max(axis=1)
    limit_scales = np.maximum(abs(limits), LEAST_LIMIT_SCALE * largest)
    limit_scales[largest == 0] += 1  # a row of zeros with a limit of zero has no scale of its own

    programme = partial(
        linprog,
        process.cost / cost_scale,
        A_ub=quantities / limit_scales[:, None],
        b_ub=limits / limit_scales,
        A_eq=balance,
        b_eq=inflow,
    )
    precise = {
        "primal_feasibility_tolerance": FEASIBILITY_TOLERANCE,
        "dual_feasibility_tolerance": FEASIBILITY_TOLERANCE,
    }
    result = _interruptibly(partial(programme, options=precise), options.progress)
    if result.status != _SOLVED:  # tight tolerances or presolve can fail on a programme that is sound
        result = _interruptibly(partial(programme, options={"presolve": False}), options.progress)

    usage = None
    limit_prices = np.zeros(0)
    if result.status == _SOLVED:
        usage = np.maximum(result.x, 0)
        limit_prices = np.maximum(-result.ineqlin.marginals, 0) * cost_scale / limit_scales
    return _Outcome(
        usage=usage,
        limit_prices=limit_prices,
        infeasible=result.status == _INFEASIBLE,
        iterations=0 if result.nit is None else int(result.nit),
        message=result.message,
    )


def _balance_equations(terms: Terms, time_unit: float, from_start_only: bool) -> tuple[Sparse, Array]:
    """The matrix and the right side of the programme's equations, for usage times `time_unit`."""
    process = terms.process
    leaving = sparse.csr_array((np.ones(process.pair_count), (process.pair_states, np.arange(process.pair_count))))
    arriving = (sparse.diags_array(terms.expected_discount) @ terms.transition).T
    balance = leaving - arriving
    inflow = np.zeros(process.state_count)
    if terms.discount is None:
        total_time = terms.effective_time[None, :] / time_unit
        return sparse.vstack([balance, total_time]), np.append(inflow, 1.0)
    if from_start_only:
        inflow[process.start] = time_unit
    else:
        inflow[:] = time_unit
    return balance, inflow


def _interruptibly(work: Callable[[], "OptimizeResult"], progress: Progress) -> "OptimizeResult":
    """HiGHS does not look for Ctrl-C, so it runs on a thread that can be left behind."""
    from concurrent.futures import Future

    future: Future[OptimizeResult] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    while thread.is_alive():
        thread.join(POLL_SECONDS)
        progress(0, np.inf)
    return future.result()


def _mixture_of(process: SMDP, usage: Array) -> Array:
    """A chance for each pair: in proportion to its usage, and in unused states an action that heads for used ones."""
    from scipy.sparse.csgraph import dijkstra

    states = process.pair_states
    state_usage = np.add.reduceat(usage, process.first_pair[:-1])
    mixture = usage / np.where(state_usage > 0, state_usage, 1)[states]

    steps = process.transition.tocoo()
    shape = process.state_count, process.state_count
    reversed_steps = sparse.csr_matrix((steps.data, (steps.col, states[steps.row])), shape)
    steps_to_used = dijkstra(reversed_steps, indices=np.flatnonzero(state_usage), unweighted=True, min_only=True)
    steps_after_pair = np.minimum.reduceat(steps_to_used[process.transition.indices], process.transition.indptr[:-1])
    most_direct = least_in_groups(steps_after_pair, process.first_pair)
    mixture[most_direct[state_usage == 0]] = 1
    return mixture


def _likeliest_pairs(process: SMDP, mixture: Array) -> Array:
    return least_in_groups(-mixture, process.first_pair)


def _limited_solution(terms: Terms, outcome: _Outcome, options: Options) -> Solution:
    """The randomised policy that HiGHS found under limits, evaluated exactly and checked against a lower bound."""
    if outcome.infeasible:
        raise InputError(f"no policy keeps within the limits {dict(options.limits)}; loosen them")
    if outcome.usage is None:
        raise InputError(f"HiGHS could not solve the programme ({outcome.message}); rescale the model")
    process = terms.process
    mixture = _mixture_of(process, outcome.usage)
    pairs = _likeliest_pairs(process, mixture)
    chain = Chain(terms, pairs, mixture)

    relaxed = _lagrangian_optimum(process, outcome.limit_prices, options)
    relaxed_cost = _level_in(process.start, relaxed)
    lower_bound = relaxed_cost - relaxed.error_bound - float(outcome.limit_prices @ list(options.limits.values()))
    evaluated = chain.evaluate(process.cost)
    cost = _level_in(process.start, evaluated)
    bound = abs(cost - lower_bound) + 2 * relaxed.error_bound
    size = max(abs(cost), abs(relaxed_cost))
    # The relaxation's error is in the bound three times, once through the lower bound, however good the policy is.
    rounding_floor = max(ROUNDING_TOLERANCE * size, 3 * relaxed.error_bound)

    broken = _broken_limits(chain, options)
    fault = f"its policy breaks the limit on {broken[0]}" if broken else "its policy is not proven best"
    return Solution(
        process=process,
        pairs=pairs,
        mixture=mixture,
        cost_values=evaluated.values,
        cost_gains=evaluated.gains,
        discount=terms.discount,
        converged=not broken and options.accepts(bound, size, rounding_floor),
        error_bound=np.inf if broken else bound,
        iterations=max(outcome.iterations, 1),
        message=f"{fault}; the optimum may mix recurrent classes, which no stationary policy can do",
        history=(cost,),
    )


def _lagrangian_optimum(process: SMDP, limit_prices: Array, options: Options) -> Solution:
    """The optimum without limits, when each limited quantity is paid for at its price."""
    charges = sum(price * process.amounts(name) for price, name in zip(limit_prices, options.limits, strict=True))
    priced = attrs.evolve(process, cost=frozen(process.cost + charges), maximise=False)
    return policy_iteration(priced, attrs.evolve(options, limits={}))


def _broken_limits(chain: Chain, options: Options) -> list[str]:
    """The names of the quantities that the policy takes past their limits, by more than rounding."""
    process = chain.terms.process
    broken = []
    for name, limit in options.limits.items():
        amount = _level_in(process.start, chain.evaluate(process.amounts(name)))
        if amount > limit + ROUNDING_TOLERANCE * abs(limit):
            broken.append(name)
    return broken


def _level_in(state: int, evaluated: PolicyValue | Solution) -> float:
    """The gain from this state, or under a discount its value."""
    levels = evaluated.values if evaluated.gains is None else evaluated.gains
    return float(levels[state])
