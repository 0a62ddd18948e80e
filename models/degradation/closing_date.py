"""The degradation model, discretised in time and in degradation level, for a finite horizon (a closing date).

A state is the level at the last inspection, the interval chosen there, and the steps since. The first states are those
at an inspection, one for each level, and then that of a new unit, which pays for no inspection.
"""

import numpy as np
from scipy import sparse

from ...mdp import InputError
from ...mdp.continuous_state.grid import Grid
from ...mdp.numerics.arrays import TINY, Array, Sparse
from ...mdp.time_steps import FIRST_STEPS, common_step, step_within, steps_in
from ..renewal.closing_date import SteppedLife, Thresholds
from .growth import Growth

FIRST_CELLS = 180
CELLS_FOR_ONE_BELOW_ZERO = 4
# A smaller probability of a move is dropped, which keeps the rows sparse.
NEGLIGIBLE_MOVE = 1e-10


def wear_levels(lowest: float, failure_level: float, level: int) -> Array:
    """The grid of degradation levels. Each further `level` of refinement about halves its discretisation error."""
    cells = round(FIRST_CELLS * 2 ** (level / 2))
    below_zero = lowest * np.linspace(1, 0, cells // CELLS_FOR_ONE_BELOW_ZERO) ** 3  # few paths go far below zero
    return np.union1d(below_zero, np.linspace(0, failure_level, cells + 1))


def first_step(growth: Growth, failure_level: float, intervals: Array, duration: float) -> float:
    """The longest step that divides every interval, and resolves both a life and the duration."""
    period = common_step(intervals)
    if period is None:
        raise InputError("a duration needs inspection intervals that are multiples of one step; round them")
    return step_within(period, min(duration, failure_level / growth.pace) / FIRST_STEPS)


def stepped_life(
    growth: Growth, levels: Array, intervals: Array, step: float, duration: float, costs: tuple[float, float, float]
) -> SteppedLife:
    """The unit on these levels, of which the last is the failure level. `costs` are preventive, failure, inspection."""
    preventive_cost, failure_cost, inspection_cost = costs
    count, new_level = len(levels), int(np.searchsorted(levels, 0))
    # No unit is followed past closing, however long its interval.
    lengths = np.minimum(np.round(intervals / step).astype(int), steps_in(duration, step) + 1)
    firsts = count + 1 + count * np.r_[0, np.cumsum(lengths - 1)]  # of the states within each interval, and the end
    deciding = np.r_[np.arange(count), new_level]  # the level of each state in which an interval is chosen

    states, actions, failing, onward = [], [], [], []
    for action, (length, first) in enumerate(zip(lengths, firsts, strict=False)):
        in_steps, moves = _interval(growth, levels, step, length)
        waiting = first + np.arange((length - 1) * count)
        surviving = 1 - in_steps[:-1].ravel()
        to_waiting = sparse.csr_array((surviving, (waiting - first, waiting)), (len(waiting), firsts[-1]))
        moves.resize((count, firsts[-1]))
        rows = np.r_[deciding, count + np.arange(len(waiting))]  # of the tables by [step, level]
        states.append(np.r_[np.arange(count + 1), waiting])
        actions.append(np.full(len(rows), action))
        failing.append(in_steps.ravel()[rows])
        onward.append(sparse.vstack([to_waiting, moves], format="csr")[rows])

    def by_state(at_inspections: Array | float, elsewhere: float) -> Array:
        return np.concatenate([np.broadcast_to(at_inspections, count), np.full(firsts[-1] - count, elsewhere)])

    return SteppedLife(
        step=step,
        start=np.eye(1, firsts[-1], count)[0],
        replacing_cost=by_state(np.where(levels > 0, preventive_cost + inspection_cost, np.inf), np.inf),
        states=np.concatenate(states),
        actions=np.concatenate(actions),
        action_names=intervals.tolist(),
        starting_cost=inspection_cost * (np.concatenate(states) < count),
        running_cost=failure_cost * np.concatenate(failing),
        failing=np.concatenate(failing),
        onward=sparse.vstack(onward, format="csr"),
        thresholds=Thresholds(
            key="wear_limit",
            words="replace from a wear of",
            is_time=False,
            first_stage=int(lengths.min()),
            values=by_state(levels, np.nan),
            steps=np.zeros(firsts[-1], int),
            groups=by_state(0, -1).astype(int),
        ),
    )


def _interval(growth: Growth, levels: Array, step: float, length: int) -> tuple[Array, Sparse]:
    """For a unit that begins each step: the probability [step, level] of failing in it, and the last step's moves."""
    failed = growth.failing(step * np.arange(length + 1)[:, None], levels[-1] - levels)
    alive = 1 - failed
    in_steps = np.where(alive[:-1] > 0, np.diff(failed, axis=0) / np.maximum(alive[:-1], TINY), 1)
    moves = Grid(levels).spread_exactly(growth.over(length * step, levels, levels[-1], levels).shortfall, alive[-1])
    moves[moves < NEGLIGIBLE_MOVE * alive[-1, :, None]] = 0
    moves *= (1 - in_steps[-1, :, None]) / np.maximum(moves.sum(axis=1, keepdims=True), TINY)
    return in_steps, sparse.csr_array(moves)
