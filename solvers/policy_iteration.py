"""Howard's policy iteration, for any number of recurrent classes.

A policy is evaluated exactly, for its gains g and values v. It is then changed wherever another action lowers

    sum_j p(j | s, a) g(j)        the gain that the action leads to

or, where none does, has a lower residual r(s, a) (see `mdp.evaluation.equation`). `error_bounds` does both steps. An
action is kept unless another beats it by more than rounding, so ties cannot make the iteration cycle.

Where rounding leaves a step in doubt, `precise_bounds` repeats it in decimal arithmetic. On a large process, a few
cheap sweeps after each improvement carry it further, which saves evaluations.
"""

from contextlib import suppress

import attrs
import numpy as np

from ..mdp import SMDP, Solution
from ..mdp.evaluation.equation import terms_of
from ..mdp.numerics.arrays import Array, least_in_groups
from ..mdp.numerics.linear import Unresolved
from .bellman.pairs import PairOperator
from .bellman.sweeps import look_ahead
from .error_bounds import Improvement, improve_policy
from .options import Options, out_of_iterations
from .precise_bounds import improve_policy_precisely

# A few iterations are usual, but along a chain an improvement may spread by only one state in each.
MAX_ITERATIONS = 10_000
# With fewer states an evaluation costs no more than the sweeps. The sweeps stop after some iterations, since only plain
# policy iteration is sure to terminate.
LOOK_AHEAD_STATES = 1500
LOOKS_AHEAD = 100
# A discount rate per step. It leaves half the digits, and its horizon is longer than a chain of a million states.
FAINT_DISCOUNT_RATE = 1e-8


def policy_iteration(process: SMDP, options: Options) -> Solution:
    """Exact evaluation and improvement in turn. Solves every listed process.

    Parameters
    ----------
    process : SMDP
        It may be periodic, and have several recurrent classes.
    options : Options
        The first policy is that of `previous`, or else takes the least cost per unit time in each state.

    Returns
    -------
    Solution
        Its `history` holds each policy's gain, or its discounted value, in the starting state.
    """
    return policy_iteration_from(None if options.previous is None else options.previous.pairs, process, options)


def policy_iteration_from(pairs: Array | None, process: SMDP, options: Options) -> Solution:
    """The same from a given policy, which is how the other solvers finish and prove their answers."""
    operator = PairOperator(terms_of(process, options.discount))
    if pairs is None:
        pairs = least_in_groups(process.cost / operator.weight, process.first_pair)
    history: list[float] = []
    seen: set[int] = set()
    precisely = False
    limit = options.iteration_limit(MAX_ITERATIONS)
    for iteration in range(1, limit + 1):
        was_precise = precisely
        improvement, precisely = _improvement(operator, pairs, options, precisely, seen)
        if precisely != was_precise:
            seen.clear()
        solution, improved = improvement.solution, improvement.improved
        history.extend(solution.history)
        options.progress(iteration, solution.error_bound)
        # Usually the policy that repeats is this one. Rounding could also bring back an earlier one.
        seen.add(_name(pairs))
        if _name(improved) in seen:
            break
        if process.state_count > LOOK_AHEAD_STATES and iteration <= LOOKS_AHEAD and not precisely:
            further = look_ahead(operator, solution, improved)
            improved = improved if _name(further) in seen else further
        pairs = improved
    else:
        solution = attrs.evolve(solution, message=out_of_iterations(limit))
    return attrs.evolve(solution, iterations=iteration, history=tuple(history))


def by_way_of_a_discount(process: SMDP, options: Options) -> Solution:
    """Policy iteration from the best policy under a tiny discount rate, at which no policy's system is singular."""
    rate = FAINT_DISCOUNT_RATE / process.sojourn.mean()
    timed = attrs.evolve(process, sojourn=process.sojourn * rate, discounting="exponential", continuous=None)
    faint = policy_iteration_from(None, timed, attrs.evolve(options, discount=float(np.exp(-1))))
    return attrs.evolve(policy_iteration_from(faint.pairs, process, options), method="policy-iteration")


def _name(pairs: Array) -> int:
    return hash(pairs.tobytes())


def _improvement(
    operator: PairOperator, pairs: Array, options: Options, precisely: bool, seen: set[int]
) -> tuple[Improvement, bool]:
    """The evaluation and improvement, and whether they used decimals. Once needed, decimals are used from then on."""
    if precisely and (precise := improve_policy_precisely(operator, pairs, options)) is not None:
        return precise, True
    rough = None
    with suppress(Unresolved), np.errstate(all="ignore"):
        rough = improve_policy(operator, pairs, options)
    if rough is not None and not rough.doubtful and _name(rough.improved) not in seen:
        return rough, False
    if (precise := improve_policy_precisely(operator, pairs, options)) is not None:
        return precise, True
    if rough is None:
        raise Unresolved
    return rough, False
