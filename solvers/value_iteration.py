"""Value iteration and modified policy iteration.

A Bellman step gives each state's residual rate (see `bellman.operator`). With m midway between the least and the
largest, which is `middle` in the code, an iteration is

    g <- g + m
    v(s) <- v(s) + m shift(s) + stride(s) (rate(s) - m)

There is no g under a discount. Moving each value by a stride times its residual per unit of time is Schweitzer's
transformation: it makes unequal sojourns equal, and a stride a little short makes periodic chains aperiodic. Modified
policy iteration then repeats the last term with the policy held fixed, which is much cheaper than a Bellman step.

Iteration ends when the bounds of the Bellman step meet. They never meet where gains differ between states, and hardly
where mixing is slow. So now and then the present policy is evaluated exactly, and returned if that proves it optimal.
"""

from contextlib import suppress

import attrs
import numpy as np

from ..mdp import SMDP, ProductProcess, Solution
from ..mdp.evaluation.equation import terms_of
from ..mdp.numerics.arrays import Array, largest_size
from ..mdp.numerics.linear import Unresolved
from ..mdp.solution import Process
from .bellman.operator import Operator
from .bellman.pairs import PairOperator
from .bellman.product import ProductOperator
from .bellman.sweeps import correction_of
from .options import Options, out_of_iterations
from .policy_iteration import policy_iteration_from

# The default limits on iterations. With the sweeps below, they allow the two methods a similar amount of work.
VALUE_ITERATIONS = 100_000
MODIFIED_ITERATIONS = 2_000
# The sweeps between Bellman steps start few and double, since early policies are soon replaced.
FIRST_SWEEPS = 5
SWEEPS_PER_POLICY = 100
# Sweeps stop early once they have cut the error to this share, or less as the policy settles.
SWEEP_REDUCTION = 0.1
# They never aim below this share of the tolerance, which leaves the next Bellman step room to pass.
SWEEP_TOLERANCE_SHARE = 0.5
# Exact evaluation may be slow, so it waits for this many sweeps, and then for twice as many each time.
FIRST_EVALUATION = 2_000
# It first tries the present policy and two improvements of it, since an iterate is often only nearly optimal.
EVALUATED_POLICIES = 3
# A trial is given up when a full round of sweeps leaves more than this share of their error.
SLOW_REDUCTION = 0.5


def value_iteration(process: Process, options: Options) -> Solution:
    """Bellman steps alone. Needs the least memory.

    Parameters
    ----------
    process : SMDP or ProductProcess
        A product process is solved without listing its pairs.
    options : Options
        The first values are those of `previous`, or else zero.

    Returns
    -------
    Solution
        Its `history` holds the estimate of the gain, or of the starting state's value, after each step.
    """
    return _iterate(process, options, most_sweeps=0, limit=options.iteration_limit(VALUE_ITERATIONS))


def modified_policy_iteration(process: Process, options: Options) -> Solution:
    """Cheap sweeps of one policy between Bellman steps. The fastest on large processes that mix well.

    Parameters
    ----------
    process : SMDP or ProductProcess
        A product process is solved without listing its pairs.
    options : Options
        The first values are those of `previous`, or else zero. `max_iterations` counts Bellman steps, not sweeps.

    Returns
    -------
    Solution
        Its `history` holds the estimate of the gain, or of the starting state's value, after each Bellman step.
    """
    return _iterate(process, options, most_sweeps=SWEEPS_PER_POLICY, limit=options.iteration_limit(MODIFIED_ITERATIONS))


def trial_iteration(process: SMDP, options: Options) -> Solution:
    """Modified policy iteration that stops, unconverged, as soon as the process is seen to mix slowly."""
    limit = options.iteration_limit(MODIFIED_ITERATIONS)
    solution = _iterate(process, options, most_sweeps=SWEEPS_PER_POLICY, limit=limit, impatient=True)
    return attrs.evolve(solution, method="modified-policy-iteration")


def _iterate(process: Process, options: Options, most_sweeps: int, limit: int, impatient: bool = False) -> Solution:
    """Up to `limit` Bellman steps, each followed by up to `most_sweeps` sweeps of its policy."""
    operator = _operator(process, options.discount)
    average = options.discount is None
    values, gain = _starting_point(process, options.previous)
    error_per_rate = 1.0 if average else float(np.max(operator.shift))
    history: list[float] = []
    sweeps = min(FIRST_SWEEPS, most_sweeps)
    sweeps_done = sweeps_used = 0
    next_evaluation = FIRST_EVALUATION
    last_pairs = None
    last_bound = np.inf
    for iteration in range(1, limit + 1):
        step = operator.step(values, gain if average else None)
        bound = ((step.upper - step.lower) / 2 + step.rounding) * error_per_rate
        rounding_floor = (operator.resolution(values) + 2 * step.rounding) * error_per_rate

        # Move to the middle of the bounds.
        middle = (step.lower + step.upper) / 2
        values += middle * operator.shift
        if average:
            gain += middle
            values -= values[process.start]
        size = abs(gain) if average else largest_size(values)
        history.append(gain if average else float(values[process.start]))
        options.progress(iteration, bound)

        # The limit of rounding is accepted in place of the tolerance only once the bound has stopped falling.
        converged = options.accepts(bound, size, rounding_floor if bound >= last_bound else 0.0)
        stalled = sweeps_used > SWEEPS_PER_POLICY / 2 and bound > SLOW_REDUCTION * last_bound
        if converged or iteration == limit or (impatient and stalled):
            break
        if sweeps_done >= next_evaluation and isinstance(operator, PairOperator):
            policies = EVALUATED_POLICIES * next_evaluation // FIRST_EVALUATION
            next_evaluation *= 2
            exact = _proven_optimum(operator.terms.process, step.pairs, options, policies)
            if exact is not None:
                return attrs.evolve(exact, iterations=iteration, history=(*history[:-1], exact.history[-1]))

        # While the policy is still changing, a rough evaluation of it is all that is worth having.
        changed_share = 1.0 if last_pairs is None else np.count_nonzero(step.pairs != last_pairs) / len(values)
        target = max(min(SWEEP_REDUCTION, changed_share) * bound, SWEEP_TOLERANCE_SHARE * options.tolerance * size)
        correction, sweeps_used = correction_of(operator, step, middle, sweeps, target / error_per_rate)
        values += correction
        sweeps_done += sweeps_used
        sweeps = min(2 * sweeps, most_sweeps)
        last_pairs = step.pairs
        last_bound = bound
    return Solution(
        process=process,
        pairs=step.pairs,
        cost_values=values,
        cost_gains=np.broadcast_to(gain, len(values)) if average else None,
        discount=options.discount,
        converged=converged,
        error_bound=bound,
        iterations=iteration,
        message=out_of_iterations(limit),
        history=tuple(history),
    )


def _operator(process: Process, discount: float | None) -> Operator:
    if isinstance(process, ProductProcess):
        return ProductOperator(process, discount)
    return PairOperator(terms_of(process, discount))


def _starting_point(process: Process, previous: Solution | None) -> tuple[Array, float]:
    """The first values, in an array that may be written to, and the first gain."""
    if previous is None:
        return np.zeros(process.state_count), 0.0
    gain = 0.0 if previous.cost_gains is None else float(previous.cost_gains[process.start])
    return previous.cost_values.copy(), gain


def _proven_optimum(process: SMDP, pairs: Array, options: Options, policies: int) -> Solution | None:
    """This policy or one that a few steps of policy iteration reach, if exact evaluation shows it to be optimal."""
    with suppress(Unresolved):
        exact = policy_iteration_from(pairs, process, attrs.evolve(options, max_iterations=policies))
        if exact.converged:
            return exact
    return None
