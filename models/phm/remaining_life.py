"""The remaining useful life of a unit of a given age and condition, if it is run to failure.

The mean remaining life M at each inspection follows backward from the horizon:

    M[k] = T[k] + R[k] * (P_k M[k + 1])

T is `lattice.time`, R is `lattice.survival()`, and P_k is the matrix of conditions. Quantiles come from following
each unit forward until its survival probability falls to the level asked for.
"""

import numpy as np

from ...mdp.numerics.arrays import TINY, Array
from .lattice import Lattice

# A fleet of more distinct ages than this is grouped into about as many, which bounds the work for the quantiles.
DISTINCT_AGES = 200
# A group spans at most the age divided by this, so that young units, which differ most, stay apart.
GROUP_DIVISOR = 8
SURVIVAL_STEPS = 400  # where more are needed, several inspections are taken as one step


def remaining_life(lattice: Lattice, ages: Array, conditions: Array, levels: tuple[float, ...]) -> tuple[Array, Array]:
    """The mean for each unit, and the times [unit, level] at which its failure probability reaches `levels`.

    `levels` must rise. Between inspections the mean is interpolated.
    """
    survival = lattice.survival()
    means = _mean_lives(lattice, survival)
    place = np.minimum(ages / lattice.interval, lattice.steps - 1)
    steps = place.astype(int)
    share = place % 1
    mean = (1 - share) * means[steps, conditions] + share * means[steps + 1, conditions]

    # Units of like age share one forward pass, and its quantiles are scaled to each unit's own mean.
    steps = _grouped(steps)
    states, group = np.unique(steps * lattice.size + conditions, return_inverse=True)
    first_steps, first_conditions = np.divmod(states, lattice.size)
    quantiles = _quantiles(lattice, survival, first_steps, first_conditions, 1 - np.array(levels))
    return mean, quantiles[group] * (mean / means[steps, conditions])[:, None]


def survival_after(lattice: Lattice, ages: Array, conditions: Array, spans: Array) -> Array:
    """The probability that each unit lasts each further `spans[unit, i]`. Between steps it is log-linear."""
    needed = int((ages[:, None] + spans).max(initial=0) / lattice.interval) + 2
    stride = -(-needed // SURVIVAL_STEPS)
    count = needed // stride + 2
    survival, length = lattice.survival(), stride * lattice.interval
    starts = np.round(ages / length).astype(int)
    place = np.minimum(starts[:, None] + spans / length, count - 1)
    whole, logs = place.astype(int), np.zeros(spans.shape)
    lasting = np.ones((lattice.size, count + 1))  # from the step reached until each later one, by condition
    for step in reversed(range(count)):
        for inner in reversed(np.minimum(step * stride + np.arange(stride), lattice.steps - 1)):
            lasting[:, step + 1 :] = survival[inner, :, None] * (lattice.transitions.at(inner) @ lasting[:, step + 1 :])
        own = np.flatnonzero(starts == step)
        before, after = (np.log(lasting[conditions[own, None], whole[own] + ahead] + TINY) for ahead in (0, 1))
        logs[own] = before + (place - whole)[own] * (after - before)
    return np.asarray(np.exp(logs))


def _mean_lives(lattice: Lattice, survival: Array) -> Array:
    """M[inspection, condition]."""
    means = np.empty((lattice.steps + 1, lattice.size))
    means[-1] = lattice.last_life
    for begin, end, matrix in reversed(list(lattice.transitions.runs(0, lattice.steps))):
        for step in reversed(range(begin, end)):
            means[step] = lattice.time[step] + survival[step] * (matrix @ means[step + 1])
    return means


def _grouped(steps: Array) -> Array:
    """Each step, rounded down to the first of its group."""
    if len(np.unique(steps)) < DISTINCT_AGES:
        return steps
    widest = max(int(steps.max()) // DISTINCT_AGES, 1)
    return np.asarray(steps - steps % np.clip(steps // GROUP_DIVISOR, 1, widest))


def _quantiles(lattice: Lattice, survival: Array, starts: Array, conditions: Array, targets: Array) -> Array:
    """The time [unit, target] until the survival probability falls to each target.

    The units begin at the steps `starts`, which rise, and the targets fall. All are followed in one pass over the
    steps: a unit joins at its own step, and leaves once it has passed the last target.
    """
    found = np.zeros((len(starts), len(targets)))
    followed = np.zeros(0, int)
    alive = np.zeros((0, lattice.size))  # [followed unit, condition]
    joined = 0
    for step in range(int(starts.min(initial=lattice.steps)), lattice.steps):
        if joined < len(starts) and starts[joined] == step:
            joining = np.arange(joined, np.searchsorted(starts, step, side="right"))
            joined += len(joining)
            followed = np.r_[followed, joining]
            alive = np.r_[alive, np.eye(lattice.size)[conditions[joining]]]
        before = alive.sum(axis=1)
        alive = (alive * survival[step]) @ lattice.transitions.at(step)
        after = np.maximum(alive.sum(axis=1), TINY)
        row, target = np.nonzero((before[:, None] > targets) & (after[:, None] <= targets))
        if len(row):
            # Within the step, the hazard is taken as constant.
            share = np.log(before[row] / targets[target]) / np.log(before[row] / after[row])
            found[followed[row], target] = (step - starts[followed[row]] + share) * lattice.interval
            unfinished = after > targets[-1]
            followed = followed[unfinished]
            alive = alive[unfinished]
            if not len(followed) and joined == len(starts):
                break

    # Past the horizon, life is taken as exponential.
    left = alive.sum(axis=1)[:, None]
    to_horizon = (lattice.steps - starts[followed, None]) * lattice.interval
    past_horizon = (alive @ lattice.last_life)[:, None] / left * np.log(left / targets)
    found[followed] = np.where(left > targets, to_horizon + past_horizon, found[followed])
    return found
