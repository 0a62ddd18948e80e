"""Howard's policy iteration, for any number of recurrent classes.

A policy is evaluated exactly, for its gains g and values v. It is then changed wherever another action lowers

    sum_j p(j | s, a) g(j)        the gain that the action leads to

or, where none does, has a lower residual r(s, a) (see `mdp.evaluation.equation`). `appraisal` does both steps. An
action is kept unless another beats it by more than rounding, so ties cannot make the iteration go round in circles.
"""

import attrs

from ..mdp import SMDP, Solution
from ..mdp.evaluation.equation import terms_of
from ..mdp.numerics.arrays import least_in_groups
from .appraisal import appraise
from .options import Options, out_of_iterations
from .stepping.pairs import PairOperator

# A few iterations are usual, but along a chain an improvement may spread by only one state in each.
MAX_ITERATIONS = 10_000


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
    operator = PairOperator(terms_of(process, options.discount))
    if options.previous is not None:
        pairs = options.previous.pairs
    else:
        pairs = least_in_groups(process.cost / operator.weight, process.first_pair)
    history: list[float] = []
    seen = set()
    limit = options.iteration_limit(MAX_ITERATIONS)
    for iteration in range(1, limit + 1):
        solution, improved = appraise(operator, pairs, options)
        history.extend(solution.history)
        options.progress(iteration, solution.error_bound)
        # Usually the policy that repeats is this one. Rounding could also bring back an earlier one.
        seen.add(hash(pairs.tobytes()))
        if hash(improved.tobytes()) in seen:
            break
        pairs = improved
    else:
        solution = attrs.evolve(solution, message=out_of_iterations(limit))
    return attrs.evolve(solution, iterations=iteration, history=tuple(history))
