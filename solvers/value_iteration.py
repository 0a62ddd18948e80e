"""Value iteration and modified policy iteration.

Each value moves by a common stride times its residual per unit of effective_time. That is Schweitzer's transformation: it
makes unequal sojourns equal, and a stride a little short makes periodic chains aperiodic. Iteration ends when the
bounds of the Bellman step meet. They never meet where gains differ between states, and hardly where mixing is
slow, so now and then the present policy is evaluated exactly, and returned if that proves it optimal.
"""

import attrs
import numpy as np

from ..mdp import ProductProcess, Solution
from ..mdp.evaluation.equation import terms_of
from ..mdp.numerics.arrays import Array
from ..mdp.solution import Process
from .appraisal import appraise
from .options import Options, out_of_iterations
from .stepping.operator import Operator, Step
from .stepping.pairs import PairOperator
from .stepping.product import ProductOperator

VALUE_ITERATIONS = 100_000
MODIFIED_ITERATIONS = 2_000
SWEEPS_PER_POLICY = 100
FIRST_SWEEPS = 5  # doubled at each step, since early policies are soon replaced
FIRST_APPRAISAL = 2_000  # in sweeps
APPRAISED_POLICIES = 3


def value_iteration(process: Process, options: Options) -> Solution:
    """Bellman steps alone. Needs the least memory."""
    return _iterate(process, options, 0, options.max_iterations or VALUE_ITERATIONS)


def modified_policy_iteration(process: Process, options: Options) -> Solution:
    """Cheap sweeps of one policy between Bellman steps. The fastest on large processes that mix well."""
    return _iterate(process, options, SWEEPS_PER_POLICY, options.max_iterations or MODIFIED_ITERATIONS)


def _iterate(process: Process, options: Options, sweeps: int, limit: int) -> Solution:
    operator: Operator
    if isinstance(process, ProductProcess):
        operator = ProductOperator(process, options.discount)
    else:
        operator = PairOperator(terms_of(process, options.discount))
    average = options.discount is None
    values, gain = np.zeros(process.state_count), 0.0
    if (previous := options.previous) is not None:
        values = previous.cost_values.copy()
        gain = 0.0 if previous.cost_gains is None else float(previous.cost_gains[process.start])
    stretch = 1.0 if average else float(np.max(operator.shift))
    history: list[float] = []
    work, appraisal, last, last_bound = 0, FIRST_APPRAISAL, None, np.inf
    for iteration in range(1, limit + 1):
        step = operator.step(values, gain if average else None)
        middle = (step.lower + step.upper) / 2
        floor = (operator.resolution(values) + 2 * step.rounding) * stretch
        bound = ((step.upper - step.lower) / 2 + step.rounding) * stretch
        values += middle * operator.shift
        if average:
            gain += middle
            values -= values[process.start]
        size = abs(gain) if average else float(abs(values).max())
        history.append(gain if average else float(values[process.start]))
        options.progress(iteration, bound)
        converged = options.accepts(bound, size, floor if bound >= last_bound else 0.0)
        if converged or iteration == limit:
            break
        if work >= appraisal and isinstance(operator, PairOperator):
            appraisal *= 2
            if exact := _proven(operator, step.pairs, options):
                return attrs.evolve(exact, iterations=iteration, history=(*history[:-1], *exact.history))
        # While the policy is still changing, a rough evaluation of it is all that is worth having.
        changed = 1.0 if last is None else float(np.mean(step.pairs != last))
        aim = max(min(0.1, changed) * bound, 0.5 * options.tolerance * size) / stretch
        correction, used = _correction(operator, step, middle, min(sweeps, FIRST_SWEEPS << min(iteration - 1, 9)), aim)
        values += correction
        work, last, last_bound = work + used, step.pairs, bound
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


def _proven(operator: PairOperator, pairs: Array, options: Options) -> Solution | None:
    """This policy or a near one, if exact evaluation shows it to be optimal."""
    for _ in range(APPRAISED_POLICIES):
        exact, improved = appraise(operator, pairs, options)
        if np.array_equal(improved, pairs):
            return exact if exact.converged else None
        pairs = improved
    return None


def _correction(operator: Operator, step: Step, middle: float, sweeps: int, aim: float) -> tuple[Array, int]:
    """The change in values from one Bellman step and up to `sweeps` of its policy, and the sweeps spent."""
    rates = step.rates - middle
    correction, used = operator.stride * rates, 1
    if sweeps:
        relax, spare = operator.relaxation(step.pairs, rates), np.empty_like(correction)
        while used <= sweeps:
            low, high = relax(correction, spare)
            correction, spare, used = spare, correction, used + 1
            if (high - low) / 2 <= aim:
                break
    return correction, used
