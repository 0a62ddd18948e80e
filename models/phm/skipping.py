"""The same units, with the condition read only at every n-th inspection, and a cost for each reading.

A state is (reading, condition). With F(j) the chance of failing and T(j) the expected time alive within j of the
original steps after a reading, its actions are

    j < n   replace after j steps      cost C + K F(j)                    sojourn T(j)
    j = n   keep to the next reading   cost (C + K) F(n) + I (1 - F(n))   sojourn T(n)

n is `every`, I is `inspection_cost`, C is the preventive cost and K the extra cost of a failure. The state "new" and
the trusted states are those of `numbering`.
"""

import numpy as np
from scipy import sparse

from ...mdp import SMDP
from ...mdp.numerics.arrays import Array
from .numbering import NEW, StateNumbers
from .process import Replacements

# Places among a state's actions.
AT_ONCE = 0
AFTER_ONE_STEP = 1
KEEP = -1


def skipping_process(actions: Replacements, every: int, inspection_cost: float) -> SMDP:
    """The process with a reading at every `every`-th inspection. Replacement may fall on any original step."""
    lattice = actions.lattice
    failing, surcharge, time, onward = _between_readings(actions, every)
    states = StateNumbers(len(onward), lattice.start)

    replacing_cost = actions.preventive_cost + actions.extra_cost * failing + surcharge
    cost = replacing_cost.copy()
    cost[..., KEEP] = actions.failure_cost * failing[..., KEEP] + inspection_cost * (1 - failing[..., KEEP])
    cost[..., KEEP] += surcharge[..., KEEP]
    sojourn = time.copy()
    renewing = np.ones(cost.shape)  # the chance that the next state is "new"
    renewing[:-1, :, KEEP] = failing[:-1, :, KEEP]
    # A unit kept at the last reading runs to failure, for about as long as one at the horizon would.
    cost[-1, :, KEEP] = actions.failure_cost + surcharge[-1, :, KEEP] + onward[-1] @ actions.kept_surcharge[-1]
    sojourn[-1, :, KEEP] += onward[-1] @ lattice.last_life
    onward[-1] = 0

    # From here on, arrays are [state in service, action].
    cost = states.in_service(cost)
    sojourn = states.in_service(sojourn)
    trusted = states.place(states.trusted)
    cost[trusted, AT_ONCE] = replacing_cost[0, states.starts, AFTER_ONE_STEP]
    sojourn[trusted, AT_ONCE] = time[0, states.starts, AFTER_ONE_STEP]

    transition = _transition_matrix(states, states.in_service(renewing), states.in_service(onward))
    installs = len(states.starts)
    pair_states = np.r_[np.full(installs, NEW), np.repeat(states.at_place(np.arange(len(cost))), every + 1)]
    free = np.zeros(installs)
    return SMDP.from_pairs(pair_states, np.r_[free, cost.ravel()], transition, np.r_[free, sojourn.ravel()])


def _between_readings(actions: Replacements, every: int) -> tuple[Array, Array, Array, Array]:
    """F, the surcharge and T as [reading, condition, j], and the chance [reading, from, to] of reaching the next."""
    lattice = actions.lattice
    readings = lattice.steps // every
    failing, surcharge, time = totals = np.zeros((3, readings, lattice.size, every + 1))
    alive = np.tile(np.eye(lattice.size), (readings, 1, 1))
    for skipped in range(every):
        steps = every * np.arange(readings) + skipped
        amounts = lattice.failing(steps), actions.kept_surcharge[steps], lattice.time[steps]
        for total, in_step in zip(totals, amounts, strict=True):
            total[..., skipped + 1] = total[..., skipped] + np.einsum("rij,rj->ri", alive, in_step)
        alive *= lattice.survival(steps)[:, None]
        for begin, end, matrix in lattice.transitions.runs(0, lattice.steps):
            inside = slice(*np.searchsorted(steps, [begin, end]))
            alive[inside] = alive[inside] @ matrix
    return failing, surcharge, time, alive


def _transition_matrix(states: StateNumbers, renewing: Array, onward: Array) -> sparse.coo_array:
    """The rows of the install actions, and then those of each state in service in turn.

    `renewing[state, action]` leads to "new", and `onward[state, condition]` to the next reading of a kept unit.
    """
    install_targets, install_chances = states.installs()
    installs = len(install_targets)
    install_rows = np.repeat(np.arange(installs), installs)
    pairs = installs + np.arange(renewing.size).reshape(renewing.shape)
    origins, conditions = np.nonzero(onward)
    readings, _ = states.locate(states.at_place(origins))

    chances = np.r_[install_chances.ravel(), renewing.ravel(), onward[origins, conditions]]
    rows = np.r_[install_rows, pairs.ravel(), pairs[origins, KEEP]]
    targets = np.r_[install_targets.ravel(), np.full(pairs.size, NEW), states.number(readings + 1, conditions)]
    return sparse.coo_array((chances, (rows, targets)), (installs + pairs.size, states.count))
