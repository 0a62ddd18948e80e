"""Howard's policy iteration, for any number of recurrent classes.

A policy is evaluated exactly, then changed wherever another action leads to a lower gain or, failing that, to a
lower value. An action is kept unless another beats it by more than rounding, so ties cannot make it cycle.
"""

import attrs

from ..mdp import SMDP, Solution
from ..mdp.evaluation.equation import terms_of
from ..mdp.numerics.arrays import least_in_groups
from .appraisal import appraise
from .options import Options, out_of_iterations
from .stepping.pairs import PairOperator

MAX_ITERATIONS = 10_000


def policy_iteration(process: SMDP, options: Options) -> Solution:
    """Exact evaluation and improvement in turn. Solves every listed process."""
    operator = PairOperator(terms_of(process, options.discount))
    if options.previous is not None:
        pairs = options.previous.pairs
    else:
        pairs = least_in_groups(process.cost / operator.weight, process.first_pair)
    history, seen = [], set()
    limit = options.max_iterations or MAX_ITERATIONS
    for iteration in range(1, limit + 1):
        solution, improved = appraise(operator, pairs, options)
        history += list(solution.history)
        options.progress(iteration, solution.error_bound)
        seen.add(hash(pairs.tobytes()))
        if hash(improved.tobytes()) in seen:
            break
        pairs = improved
    else:
        solution = attrs.evolve(solution, message=out_of_iterations(limit))
    return attrs.evolve(solution, iterations=iteration, history=tuple(history))
