"""Solve a hidden process by improving two bounds in turn.

    least cost of the process over beliefs  <=  optimum  <=  cost of the controller

Each round refines the beliefs that the optimistic policy visits most, adds those whose absence loses most, and backs
up the plans there and along their own paths. At the end both sides are solved as ordinary processes, and each bound
is widened by the error of its solution. So the bounds hold whenever, and however, the search was stopped.
"""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from numbers import Real

import numpy as np
from threadpoolctl import threadpool_limits

from ....mdp import SMDP, HiddenProcess, HiddenSolution, InputError, Solution
from ....mdp.pomdp.controller import Controller
from ...options import Options
from .lower_bound import Beliefs, Leak
from .tables import Tables
from .upper_bound import Plans

# The gap seldom closes on a large model, so the search ends after this many seconds unless told otherwise.
DEFAULT_SECONDS = 30.0
# The share of the time that is kept for solving the two processes at the end.
FINAL_SHARE = 0.15
# The least relative gap that is sought, under a discount and under the average. Below it, progress is lost in rounding.
FINEST_GAP = 1e-7
FINEST_AVERAGE_GAP = 1e-6
# A gap below this share of the largest cost counts as closed, for an optimum of zero has no relative gap.
ROUNDING_GAP = 1e-11
# Each round adds this share of the beliefs, and at least so many, in so many generations.
GROWTH = 0.12
LEAST_BATCH = 12
GENERATIONS = 3
# The plans are closed into a controller when their backups have grown by this factor.
CLOSING_GROWTH = 1.2
# The controller is polished when it costs more than the plans promise, by this share of the gap.
POLISHED_LAG = 0.002
# A controller that has not narrowed the gap by this share, while the rounds doubled, is challenged by one that imitates
# the policy over so many beliefs.
LEAST_NARROWING = 0.01
IMITATED_BELIEFS = 200
# The search gives up after this many rounds in which neither bound moved and no belief was added.
IDLE_ROUNDS = 20
# Losses below this share of the gap are not worth a belief.
LEAST_LOSS = 1e-7

OUT_OF_TIME = "the time limit was reached; allow more time for closer bounds"
INTERRUPTED = "it was interrupted"
OUT_OF_ROUNDS = "it ran out of iterations; raise max_iterations"
STALLED = "the bounds stopped moving; ask for a wider tolerance"

RunMethod = Callable[[SMDP, Options], Solution]


def solve_hidden(hidden: HiddenProcess, options: Options, time_limit: float | None, run: RunMethod) -> HiddenSolution:
    """The best policy found within the tolerance or the time, with its bounds. `run` solves an ordinary process."""
    seconds = DEFAULT_SECONDS if time_limit is None else time_limit
    if not (isinstance(seconds, Real) and seconds > 0):
        raise InputError(f"time_limit is {time_limit!r}; give a number of seconds above zero")
    tolerance = max(options.tolerance, FINEST_AVERAGE_GAP if options.discount is None else FINEST_GAP)
    floor = ROUNDING_GAP * abs(hidden.process.cost).max()

    def is_closed(lower: float, upper: float, share: float = 1.0) -> bool:
        return bool(upper - lower <= share * max(tolerance * max(abs(lower), abs(upper)), floor))

    # The matrix products are small, and threads would only wait for each other.
    with _interruptible() as interrupted, threadpool_limits(1):
        deadline = time.monotonic() + seconds * (1 - FINAL_SHARE)
        tables = Tables(hidden, options.discount)
        search = _Search(tables, lambda: interrupted.is_set() or time.monotonic() > deadline)
        message = STALLED
        # Half the tolerance leaves room for the errors of the final solutions.
        while search.idle < IDLE_ROUNDS and not is_closed(search.lower, search.plans.best.cost, share=0.5):
            if search.must_stop():
                message = INTERRUPTED if interrupted.is_set() else OUT_OF_TIME
                break
            if search.rounds == options.max_iterations:
                message = OUT_OF_ROUNDS
                break
            search.advance()
            options.progress(search.rounds, (search.plans.best.cost - search.lower) * tables.total_to_answer)
        exact = Options(discount=options.discount)
        lower = _optimistic_bound(search.beliefs, run(search.beliefs.process(), exact))
        chain, upper = _pessimistic_bound(tables, search.plans.best.controller, lambda process: run(process, exact))
    converged = is_closed(lower, upper)
    if hidden.process.maximise:
        lower, upper = 0.0 - upper, 0.0 - lower
    return HiddenSolution(
        hidden=hidden,
        discount=options.discount,
        lower_bound=lower,
        upper_bound=upper,
        converged=converged,
        message="" if converged else message,
        timed_out=not converged and message == OUT_OF_TIME,
        iterations=search.rounds,
        backups=search.plans.backups + search.beliefs.splits,
        beliefs=search.beliefs.count,
        controller=search.plans.best.controller,
        chain=chain,
    )


class _Search:
    """The two bounds, and the choice of where to work on them. Nothing but `must_stop` depends on the clock."""

    def __init__(self, tables: Tables, must_stop: Callable[[], bool]) -> None:
        self.must_stop = must_stop
        self.plans = Plans(tables)
        self.beliefs = Beliefs(tables)
        self.lower = self.beliefs.estimate()
        self._start = tables.hidden.start
        self.rounds = 0
        self.idle = 0
        self._neglect = np.zeros(len(self.beliefs.visits))  # each belief's visits, summed since it was last refined
        self._next_closing = 0.0
        self._next_review, self._reviewed_cost = 1, self.plans.best.cost

    def advance(self) -> None:
        """Make one round."""
        beliefs, plans = self.beliefs, self.plans
        before = self.lower, plans.best.cost, beliefs.count
        batch = max(LEAST_BATCH, int(GROWTH * (beliefs.count - beliefs.first)))
        touched = self._extend_beliefs(batch)
        self.lower = beliefs.estimate()
        witnesses = [beliefs.belief(number) for number in touched]
        while len(witnesses) < len(touched) + 2 * batch:
            witnesses += plans.walk()
        for witness in reversed(witnesses):
            if self.must_stop():
                break
            plans.improve(witness, beliefs.floors)
        self.rounds += 1
        if plans.backups >= self._next_closing or self.must_stop() or plans.is_full or self.idle:
            plans.close()
            self._next_closing = CLOSING_GROWTH * plans.backups
        lag = plans.best.cost - plans.costs(self._start)
        if lag > POLISHED_LAG * (plans.best.cost - self.lower) and not self.must_stop():
            plans.polish(beliefs.floors)
        if self.rounds >= self._next_review and not self.must_stop():
            if self._reviewed_cost - plans.best.cost < LEAST_NARROWING * (plans.best.cost - self.lower):
                plans.imitate(*beliefs.most_visited(IMITATED_BELIEFS))
            self._next_review, self._reviewed_cost = 2 * self.rounds, plans.best.cost
        narrowing = self.lower - before[0] + before[1] - plans.best.cost
        moved = beliefs.count > before[2] or narrowing > LEAST_LOSS * (plans.best.cost - self.lower)
        self.idle = 0 if moved else self.idle + 1

    def _extend_beliefs(self, batch: int) -> list[int]:
        """Refine the beliefs that most need it, and add about `batch` that follow them. Gives the numbers of both."""
        beliefs, plans = self.beliefs, self.plans
        beliefs.reprice(plans)
        self._neglect += beliefs.visits
        neediest = np.argsort(-self._neglect[: beliefs.count])[: 2 * batch].tolist()
        generation = {number: beliefs.visits[number] for number in neediest if self._neglect[number] > 0}
        touched: dict[int, None] = {}
        parents: dict[int, None] = {}
        leaks: list[tuple[float, float, int, Leak]] = []
        least = LEAST_LOSS * (plans.best.cost - self.lower)
        for depth in range(GENERATIONS + 1):
            for number, visits in generation.items():
                if self.must_stop():
                    return list(touched)
                leaks += [(visits * leak.loss, visits, number, leak) for leak in beliefs.refine(number, plans)]
                self._neglect[number] = 0
                touched[number] = None
            leaks.sort(key=lambda entry: entry[0])
            generation = {}
            while depth < GENERATIONS and leaks and leaks[-1][0] > least and len(generation) < batch / GENERATIONS:
                _, visits, parent, leak = leaks.pop()
                child = beliefs.find_or_add(leak.belief, plans)
                if child is not None and child not in touched:
                    generation[child] = generation.get(child, 0.0) + visits * leak.chance
                    parents[parent] = None
        for parent in reversed(parents):  # only now can they use the new beliefs
            if not self.must_stop():
                beliefs.refine(parent, plans)
        return list(touched)


def _optimistic_bound(beliefs: Beliefs, solution: Solution) -> float:
    """The least cost from the first belief, less the solver's error."""
    costs = solution.cost_values if solution.cost_gains is None else solution.cost_gains
    return float(costs[beliefs.first] - solution.error_bound)


def _pessimistic_bound(
    tables: Tables, controller: Controller, run: Callable[[SMDP], Solution]
) -> tuple[Solution, float]:
    """The solution of a controller's chain, and its cost from the first belief plus the solver's error."""
    hidden, process = tables.hidden, tables.hidden.process
    reached, transition = controller.chain(hidden, tables.moves)
    nodes, states = np.divmod(reached, tables.state_count)
    pairs = hidden.pairs[controller.actions[nodes], states]
    factor = tables.terms.expected_discount[pairs]
    chain = SMDP.from_pairs(
        np.arange(len(pairs)),
        process.cost[pairs],
        transition,
        process.sojourn[pairs],
        discounting=None if tables.discount is None else lambda _: factor,
    )
    solution = run(chain)
    costs = solution.cost_values if solution.cost_gains is None else solution.cost_gains
    upper = costs[nodes == 0] @ hidden.start[states[nodes == 0]] + solution.error_bound
    return solution, float(upper)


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
