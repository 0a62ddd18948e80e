"""Solve a POMDP by point-based value iteration, improving a lower and an upper bound in turn.

    least cost of the process over beliefs  <=  optimum  <=  cost of the finite-state controller

Each round updates the beliefs that the lower bound's policy visits most, and adds new beliefs where interpolation
loses most. It then backs up the alpha vectors at those beliefs, and along simulated paths of their own policy. At the
end both sides are solved as ordinary processes, and each bound is widened by the error of its solution. The bounds
therefore hold whenever the search stops.
"""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from ....mdp import SMDP, Criterion, HiddenProcess, HiddenSolution, InputError, Solution
from ....mdp.numerics.arrays import EPSILON, largest_size
from ...options import Options
from ...total_cost import total_cost
from ..time_limit import TimeLimit
from .final_bounds import average_lower_bound, discounted_lower_bound, total_lower_bound, upper_bound
from .lower_bound import BeliefSet, Successor
from .tables import Tables
from .upper_bound import AlphaVectors

# The gap seldom closes on a large model, so the search ends after this many seconds unless told otherwise.
DEFAULT_SECONDS = 30.0
# The share of the time that is kept for solving the two processes at the end.
FINAL_SHARE = 0.15
# The smallest tolerances, with a discount and without. Below them, progress is lost in rounding.
FINEST_GAP = 1e-7
FINEST_AVERAGE_GAP = 1e-6
# A gap below this share of the largest cost counts as closed, for an optimum of zero has no relative gap.
ROUNDING_GAP = 1e-11
# Each round adds this share of the beliefs, and at least LEAST_BATCH, up to GENERATIONS steps beyond the old ones.
GROWTH = 0.12
LEAST_BATCH = 12
GENERATIONS = 3
# A new controller is built whenever the number of backups has grown by this factor.
BUILD_GROWTH = 1.2
# The controller's links are improved when it costs more than the best alpha vector, by this share of the gap.
IMPROVEMENT_LAG = 0.002
# If the controller narrows the gap by less than this share while the rounds double, the search also tries the policy
# graph of the lower bound, over this many beliefs.
LEAST_NARROWING = 0.01
POLICY_GRAPH_BELIEFS = 200
# The search gives up after this many rounds in which neither bound moved and no belief was added.
IDLE_ROUNDS = 20
# A belief is added only if interpolating it loses at least this share of the gap.
LEAST_LOSS = 1e-7

OUT_OF_TIME = "the time limit was reached; allow more time for closer bounds"
INTERRUPTED = "it was interrupted"
OUT_OF_ROUNDS = "it ran out of iterations; raise max_iterations"
STALLED = "the bounds stopped moving; ask for a wider tolerance"
CROSSED = "rounding has made the bounds cross, so neither can be trusted"

RunMethod = Callable[[SMDP, Options], Solution]


def solve_hidden(
    pomdp: HiddenProcess, criterion: Criterion, options: Options, time_limit: float | None, run: RunMethod
) -> HiddenSolution:
    """The best policy found within the tolerance or the time, with its bounds. `run` solves an ordinary process."""
    is_total = criterion.is_until_absorption
    tolerance = max(options.tolerance, FINEST_AVERAGE_GAP if options.discount is None else FINEST_GAP)
    floor = ROUNDING_GAP * abs(pomdp.process.cost).max()
    if options.discount is None and not is_total:  # the bounds are then costs per unit time
        floor /= pomdp.process.sojourn.mean()

    def is_closed(lower: float, upper: float, share: float = 1.0) -> bool:
        return bool(upper - lower <= share * max(tolerance * max(abs(lower), abs(upper)), floor) < np.inf)

    def solve_exactly(process: SMDP) -> Solution:
        return run(process, Options(discount=options.discount))

    solve_total = partial(total_cost, options=Options(), solve=run)

    # The matrix products are small, and threads would only wait for each other.
    with _interruptible() as interrupted, threadpool_limits(1):
        clock = TimeLimit(DEFAULT_SECONDS if time_limit is None else time_limit, share=1 - FINAL_SHARE)
        known_states = solve_total(pomdp.process) if is_total else None  # this refuses a total that is infinite
        tables = Tables(pomdp, options.discount, is_total)
        scale = tables.total_to_answer
        search = _Search(tables, lambda: interrupted.is_set() or not clock.allows())
        message = STALLED
        # Half the tolerance leaves room for the errors of the final solutions.
        while search.idle < IDLE_ROUNDS and not is_closed(scale * search.lower, scale * search.alphas.best.cost, 0.5):
            if search.must_stop():
                message = INTERRUPTED if interrupted.is_set() else OUT_OF_TIME
                break
            if search.rounds == options.max_iterations:
                message = OUT_OF_ROUNDS
                break
            search.advance()
            options.progress(search.rounds, (search.alphas.best.cost - search.lower) * scale)
        controller = search.alphas.best.controller
        if known_states is not None:
            lower = total_lower_bound(tables, search.beliefs, solve_total, known_states)
            try:
                chain, upper = upper_bound(tables, controller, solve_total)
            except InputError:  # the controller may go on paying for ever
                chain, upper = upper_bound(tables, controller, solve_exactly)[0], np.inf
        else:
            chain, upper = upper_bound(tables, controller, solve_exactly)
            if options.discount is None:
                lower = average_lower_bound(tables, search.beliefs, solve_exactly, search.must_stop)
            else:
                lower = discounted_lower_bound(tables, search.beliefs, solve_exactly)
    if criterion.discount_rate:  # its factor was rounded
        error = EPSILON / min(criterion.discount_rate, 1) * largest_size(chain.cost_values)
        lower, upper = lower - error, upper + error
    converged = is_closed(lower, upper)
    if lower > upper and not is_closed(upper, lower):
        converged, message = False, CROSSED
    if pomdp.process.maximise:
        lower, upper = 0.0 - upper, 0.0 - lower
    return HiddenSolution(
        hidden=pomdp,
        discount=1.0 if is_total else options.discount,
        lower_bound=lower,
        upper_bound=upper,
        converged=converged,
        message="" if converged else message,
        timed_out=not converged and message == OUT_OF_TIME,
        iterations=search.rounds,
        backups=search.alphas.backups + search.beliefs.interpolations,
        beliefs=search.beliefs.count,
        controller=controller,
        chain=chain,
    )


class _Search:
    """The two bounds, and the choice of where to work on them. Nothing but `must_stop` depends on the clock."""

    def __init__(self, tables: Tables, must_stop: Callable[[], bool]) -> None:
        self.must_stop = must_stop
        self.alphas = AlphaVectors(tables)
        self.beliefs = BeliefSet(tables)
        self.lower = self.beliefs.estimate()
        self._start = tables.pomdp.start
        self.rounds = 0
        self.idle = 0
        self._visits_since_update = np.zeros(len(self.beliefs.visits))
        self._next_build = 0.0
        self._next_review, self._reviewed_cost = 1, self.alphas.best.cost

    def advance(self) -> None:
        """Make one round."""
        beliefs, alphas = self.beliefs, self.alphas
        before = self.lower, alphas.best.cost, beliefs.count
        batch = max(LEAST_BATCH, int(GROWTH * (beliefs.count - beliefs.first)))
        touched = self._extend_beliefs(batch)
        self.lower = beliefs.estimate()
        witnesses = [beliefs.belief(number) for number in touched]
        while len(witnesses) < len(touched) + 2 * batch:
            witnesses += alphas.simulate_path()
        for witness in reversed(witnesses):
            if self.must_stop():
                break
            alphas.improve(witness, beliefs.q_values)
        self.rounds += 1
        if alphas.backups >= self._next_build or self.must_stop() or alphas.is_full or self.idle:
            alphas.build_controller()
            self._next_build = BUILD_GROWTH * alphas.backups
        lag = alphas.best.cost - alphas.costs(self._start)
        if lag > IMPROVEMENT_LAG * (alphas.best.cost - self.lower) and not self.must_stop():
            alphas.improve_controller(beliefs.q_values)
        if self.rounds >= self._next_review and not self.must_stop():
            if self._reviewed_cost - alphas.best.cost < LEAST_NARROWING * (alphas.best.cost - self.lower):
                alphas.try_policy_graph(*beliefs.most_visited(POLICY_GRAPH_BELIEFS))
            self._next_review, self._reviewed_cost = 2 * self.rounds, alphas.best.cost
        narrowing = self.lower - before[0] + before[1] - alphas.best.cost
        moved = beliefs.count > before[2] or narrowing > LEAST_LOSS * (alphas.best.cost - self.lower)
        self.idle = 0 if moved else self.idle + 1

    def _extend_beliefs(self, batch: int) -> list[int]:
        """Refine the beliefs that most need it, and add about `batch` that follow them. Returns the numbers of both."""
        beliefs, alphas = self.beliefs, self.alphas
        beliefs.update_upper_values(alphas)
        self._visits_since_update += beliefs.visits
        most_visited = np.argsort(-self._visits_since_update[: beliefs.count])[: 2 * batch].tolist()
        generation = {
            number: beliefs.visits[number] for number in most_visited if self._visits_since_update[number] > 0
        }
        touched: dict[int, None] = {}
        parents: dict[int, None] = {}
        successors: list[tuple[float, float, int, Successor]] = []
        least = LEAST_LOSS * (alphas.best.cost - self.lower)
        for depth in range(GENERATIONS + 1):
            for number, visits in generation.items():
                if self.must_stop():
                    return list(touched)
                successors += [
                    (visits * successor.loss, visits, number, successor) for successor in beliefs.refine(number, alphas)
                ]
                self._visits_since_update[number] = 0
                touched[number] = None
            successors.sort(key=lambda entry: entry[0])
            generation = {}
            while (
                depth < GENERATIONS
                and successors
                and successors[-1][0] > least
                and len(generation) < batch / GENERATIONS
            ):
                _, visits, parent, successor = successors.pop()
                child = beliefs.find_or_add(successor.belief, alphas)
                if child is not None and child not in touched:
                    generation[child] = generation.get(child, 0.0) + visits * successor.probability
                    parents[parent] = None
        for parent in reversed(parents):  # only now can they use the new beliefs
            if not self.must_stop():
                beliefs.refine(parent, alphas)
        return list(touched)


@contextmanager
def _interruptible() -> Iterator[threading.Event]:
    """Let Ctrl-C set an event, so that the search stops between steps. A second Ctrl-C interrupts as usual."""
    interrupted = threading.Event()
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield interrupted
        return

    def note(*_: object) -> None:
        interrupted.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    signal.signal(signal.SIGINT, note)
    try:
        yield interrupted
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
