"""Refinement for a finite horizon: halve every cell of the grid until the values stop changing.

If halving a cell at least halves its error, the error of the finest grid is at most the last change in the values.
The estimate is twice that, and no less than half the change before it, since two grids may agree by chance. It is an
estimate, not a proof.
"""

from collections.abc import Callable
from itertools import count

import attrs
import numpy as np

from ...mdp import SMDP, Solution
from ...mdp.numerics.arrays import Array
from ..backward_induction import MAX_SCHEDULE_BYTES

SAFETY = 2.0
# Agreement between fewer grids is trusted only if no finer one can be afforded.
LEAST_GRIDS = 3
# A grid is solved only if it takes at most this many multiplications, or about half a minute.
MOST_WORK = 8e9
# Each stage is a turn of a Python loop, which takes as long as this many multiplications.
STAGE_WORK = 10_000
# The next grid is expected to grow as the last did, and a little more. At first it is allowed to double its stages,
# and both its ages and its levels.
FIRST_GROWTH = 8.0
GROWTH_MARGIN = 1.2


def refine_by_halving(
    solve_at: Callable[[int], Solution], watched: Callable[[Solution], Array], tolerance: float
) -> Solution:
    """The solution on the first grid that is fine enough. `watched` gives the values that every grid has."""
    changes: list[float] = []
    solution = solve_at(0)
    error, growth = np.inf, np.full(2, FIRST_GROWTH)
    for level in count(1):
        if (growth * _size(solution) > (MOST_WORK, MAX_SCHEDULE_BYTES)).any():
            break
        coarser, solution = solution, solve_at(level)
        growth = GROWTH_MARGIN * _size(solution) / _size(coarser)
        changes.append(float(abs(watched(solution) - watched(coarser)).max()))
        error = max(SAFETY * changes[-1], changes[-2] / SAFETY if len(changes) > 1 else 0.0)
        if level + 1 >= LEAST_GRIDS and error <= tolerance * abs(watched(solution)).max():
            break
    return attrs.evolve(
        solution,
        error_bound=solution.error_bound + error,
        converged=bool(error <= tolerance * abs(watched(solution)).max()),
        message="a finer grid would take too long; give a larger tolerance to accept this one, or a shorter duration",
    )


def _size(solution: Solution) -> Array:
    """The multiplications that it took, and the bytes of its schedule."""
    process, schedule = solution.process, solution.schedule
    assert isinstance(process, SMDP) and schedule is not None
    whole = schedule if schedule.base is None else schedule.base  # with any states that were added for the grid
    return np.array([solution.iterations * (process.transition.nnz + STAGE_WORK), whole.nbytes], float)
