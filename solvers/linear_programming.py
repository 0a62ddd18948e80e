"""Linear programming on HiGHS, over how often each pair is used.

HiGHS works to about 1e-7 and says nothing of states that its policy never visits. So policy iteration finishes
and proves an unconstrained answer. Under limits, the randomised policy is evaluated exactly, and bounded from
below by pricing the limits into the cost at their dual values.
"""

import threading
from typing import Any

import attrs
import numpy as np
from scipy import sparse

from ..mdp import SMDP, InputError, Solution
from ..mdp.evaluation.chain import Chain
from ..mdp.evaluation.equation import Terms, terms_of
from ..mdp.numerics.arrays import Array, frozen, least_in_groups
from .options import ROUNDING_TOLERANCE, Options
from .policy_iteration import policy_iteration

_INFEASIBLE = 2


def linear_programming(process: SMDP, options: Options) -> Solution:
    """The only solver that takes limits on other quantities."""
    if options.limits and process.continuous is not None:
        raise InputError("limits need a finite set of actions; list the settings to choose from as separate actions")
    terms = terms_of(process, options.discount)
    usage, prices, result = _programme(terms, options)
    if options.limits:
        if result.status == _INFEASIBLE:
            raise InputError(f"no policy keeps within the limits {dict(options.limits)}; loosen them")
        if usage is None:
            raise InputError(f"HiGHS could not solve the programme ({result.message}); rescale the model")
        return attrs.evolve(_limited(terms, usage, prices, options), iterations=max(int(result.nit), 1))
    if usage is not None:
        pairs = least_in_groups(-_steered(process, usage), process.first_pair)
        zeros = np.zeros(process.state_count)
        guess = Solution(
            process=process, pairs=pairs, cost_values=zeros, converged=False, error_bound=np.inf, iterations=0
        )
        options = attrs.evolve(options, previous=guess)
    finished = policy_iteration(process, options)
    return attrs.evolve(finished, iterations=finished.iterations + int(result.nit or 0))


def _programme(terms: Terms, options: Options) -> tuple[Array | None, Array, Any]:
    """The usage of each pair, the price of each limit, and HiGHS's own result."""
    from scipy.optimize import linprog

    process = terms.process
    pairs, count = np.arange(process.pair_count), process.state_count
    leaving = sparse.csr_array((np.ones(len(pairs)), (process.pair_states, pairs)))
    balance = leaving - (sparse.diags_array(terms.expected_discount) @ terms.transition).T
    # Usage is counted per typical step, and each row is scaled, because HiGHS's tolerances are absolute.
    unit = float(np.median(terms.effective_time[terms.effective_time > 0]))
    if terms.discount is None:
        balance, target = sparse.vstack([balance, terms.effective_time[None, :] / unit]), np.r_[np.zeros(count), 1.0]
    else:
        target = unit * ((np.arange(count) == process.start) if options.limits else np.ones(count))
    cost_scale = float(abs(process.cost).max()) or 1.0
    limited = np.array([process.amounts(name) for name in options.limits]).reshape(-1, len(pairs))
    bounds = unit * np.array(list(options.limits.values()), float)
    largest = abs(limited).max(axis=1)
    scales = np.maximum(abs(bounds), 1e-6 * largest) + (largest == 0)
    arguments = process.cost / cost_scale, limited / scales[:, None], bounds / scales, balance, target
    precise = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
    result = _interruptibly(lambda: linprog(*arguments, options=precise), options)
    if result.status:
        result = _interruptibly(lambda: linprog(*arguments, options={"presolve": False}), options)
    if result.status:
        return None, np.zeros(0), result
    return np.maximum(result.x, 0), np.maximum(-result.ineqlin.marginals, 0) * cost_scale / scales, result


def _interruptibly(work: Any, options: Options) -> Any:
    """HiGHS does not look for Ctrl-C, so it runs on a thread that can be left behind."""
    from concurrent.futures import Future

    future: Future[Any] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    while thread.is_alive():
        thread.join(0.2)
        options.progress(0, np.inf)
    return future.result()


def _steered(process: SMDP, usage: Array) -> Array:
    """A chance for each pair: as used, and in unused states an action that heads for the used ones."""
    from scipy.sparse.csgraph import dijkstra

    states = process.pair_states
    totals = np.add.reduceat(usage, process.first_pair[:-1])
    mixture = usage / np.where(totals > 0, totals, 1)[states]
    steps = process.transition.tocoo()
    backward = sparse.csr_matrix((steps.data, (steps.col, states[steps.row])), (process.state_count,) * 2)
    distance = dijkstra(backward, indices=np.flatnonzero(totals), unweighted=True, min_only=True)
    nearest = np.minimum.reduceat(distance[process.transition.indices], process.transition.indptr[:-1])
    mixture[least_in_groups(nearest, process.first_pair)[totals == 0]] = 1
    return mixture


def _limited(terms: Terms, usage: Array, prices: Array, options: Options) -> Solution:
    process, start = terms.process, terms.process.start
    mixture = _steered(process, usage)
    pairs = least_in_groups(-mixture, process.first_pair)
    chain = Chain(terms, pairs, mixture)

    def from_start(worth: Any) -> float:
        return float((worth.values if worth.gains is None else worth.gains)[start])

    priced = process.cost + sum(
        price * process.amounts(name) for price, name in zip(prices, options.limits, strict=True)
    )
    relaxed = policy_iteration(
        attrs.evolve(process, cost=frozen(priced), maximise=False), attrs.evolve(options, limits={})
    )
    lower = from_start(relaxed) - relaxed.error_bound - float(prices @ list(options.limits.values()))
    worth = chain.evaluate(process.cost)
    cost = from_start(worth)
    bound = abs(cost - lower) + 2 * relaxed.error_bound
    broken = [
        name
        for name, limit in options.limits.items()
        if from_start(chain.evaluate(process.amounts(name))) > limit + ROUNDING_TOLERANCE * abs(limit)
    ]
    size = max(abs(cost), abs(from_start(relaxed)))
    return Solution(
        process=process,
        pairs=pairs,
        mixture=mixture,
        cost_values=worth.values,
        cost_gains=worth.gains,
        discount=terms.discount,
        converged=not broken and options.accepts(bound, size, max(ROUNDING_TOLERANCE * size, 3 * relaxed.error_bound)),
        error_bound=np.inf if broken else bound,
        iterations=1,
        message=(f"its policy breaks the limit on {broken[0]}" if broken else "its policy is not proven best")
        + "; the optimum may mix recurrent classes, which no stationary policy can do",
        history=(cost,),
    )
