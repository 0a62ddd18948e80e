"""The same units, with the condition read only at every n-th inspection, and a cost for each reading."""

import numpy as np
from scipy import sparse

from ...mdp import SMDP
from .process import Replacements


def skipping_process(actions: Replacements, every: int, inspection_cost: float) -> SMDP:
    """State 0 is a new unit, and the rest are (reading, condition). Replacement may fall on any original step."""
    lattice, size = actions.lattice, actions.lattice.size
    readings = lattice.steps // every
    failing, time = np.zeros((2, readings, size, every + 1))
    carried, first = np.tile(np.eye(size), (readings, 1, 1)), every * np.arange(readings)
    for skipped in range(every):
        steps = first + skipped
        for total, amounts in ((failing, lattice.failing(steps)), (time, lattice.time[steps])):
            total[..., skipped + 1] = total[..., skipped] + np.einsum("rij,rj->ri", carried, amounts)
        carried *= lattice.survival(steps)[:, None]
        for begin, end, matrix in lattice.transitions.runs(0, lattice.steps):
            inside = slice(*np.searchsorted(steps, [begin, end]))
            carried[inside] = carried[inside] @ matrix
    cost = actions.preventive_cost + actions.extra_cost * failing
    cost[0, actions.trusted, 0], time[0, actions.trusted, 0] = cost[0, actions.trusted, 1], time[0, actions.trusted, 1]
    cost[:-1, :, -1] = (actions.failure_cost * failing + inspection_cost * (1 - failing))[:-1, :, -1]
    # The last reading's unit runs to failure, for about as long as one at the horizon would.
    cost[-1, :, -1] = actions.failure_cost
    time[-1, :, -1] += carried[-1] @ lattice.last_life
    pair = 1 + np.arange(cost.size).reshape(cost.shape)
    renewing = np.ones(cost.shape)
    renewing[:-1, :, -1] = failing[:-1, :, -1]
    reading, origin, target = np.nonzero(carried[:-1])
    data = np.r_[lattice.start, renewing.ravel(), carried[reading, origin, target]]
    rows = np.r_[np.zeros(size, int), pair.ravel(), pair[reading, origin, -1]]
    columns = np.r_[1 + np.arange(size), np.zeros(cost.size, int), 1 + (reading + 1) * size + target]
    transition = sparse.coo_array((data, (rows, columns)), (cost.size + 1, readings * size + 1))
    state = np.r_[0, np.repeat(1 + np.arange(readings * size), every + 1)]
    return SMDP.from_pairs(state, np.r_[0, cost.ravel()], transition, np.r_[0, time.ravel()])
