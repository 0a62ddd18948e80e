"""How long a unit of a given age and condition lasts if it is never replaced."""

import numpy as np

from ...mdp.numerics.arrays import Array
from .lattice import Lattice

DISTINCT_AGES = 200


def remaining_life(lattice: Lattice, ages: Array, conditions: Array, levels: tuple[float, ...]) -> tuple[Array, Array]:
    """The mean for each unit, and the times by which it has failed with each chance in `levels` (rising)."""
    means, survival = np.empty((lattice.steps + 1, lattice.size)), lattice.survival()
    means[-1] = lattice.last_life
    for begin, end, matrix in reversed(list(lattice.transitions.runs(0, lattice.steps))):
        for step in reversed(range(begin, end)):
            means[step] = lattice.time[step] + survival[step] * (matrix @ means[step + 1])
    place = np.minimum(ages / lattice.interval, lattice.steps - 1)
    steps, share = place.astype(int), place % 1
    mean = (1 - share) * means[steps, conditions] + share * means[steps + 1, conditions]
    # Units of like age share one forward pass, and its quantiles are scaled to each unit's own mean.
    stride = len(np.unique(steps)) // DISTINCT_AGES and int(steps.max()) // DISTINCT_AGES
    steps = steps - steps % np.clip(steps // 8, 1, max(stride, 1))
    states, which = np.unique(steps * lattice.size + conditions, return_inverse=True)
    quantiles = _quantiles(lattice, survival, *np.divmod(states, lattice.size), 1 - np.array(levels))
    return mean, quantiles[which] * (mean / means[steps, conditions])[:, None]


def _quantiles(lattice: Lattice, survival: Array, starts: Array, conditions: Array, targets: Array) -> Array:
    found = np.zeros((len(starts), len(targets)))
    rows, alive, waiting = np.zeros(0, int), np.zeros((0, lattice.size)), 0
    for step in range(int(starts.min(initial=lattice.steps)), lattice.steps):
        if waiting < len(starts) and starts[waiting] == step:
            joining = np.arange(waiting, waiting := int(np.searchsorted(starts, step, side="right")))
            rows, alive = np.r_[rows, joining], np.r_[alive, np.eye(lattice.size)[conditions[joining]]]
        before, alive = alive.sum(axis=1), (alive * survival[step]) @ lattice.transitions.at(step)
        after = np.maximum(alive.sum(axis=1), 1e-300)
        row, level = np.nonzero((before[:, None] > targets) & (after[:, None] <= targets))
        if len(row):
            share = np.log(before[row] / targets[level]) / np.log(before[row] / after[row])
            found[rows[row], level] = (step - starts[rows[row]] + share) * lattice.interval
            rows, alive = rows[after > targets[-1]], alive[after > targets[-1]]
            if not len(rows) and waiting == len(starts):
                break
    left = alive.sum(axis=1)[:, None]  # past the horizon, life is taken as exponential
    tail = (alive @ lattice.last_life)[:, None] / left * np.log(left / targets)
    found[rows] = np.where(left > targets, (lattice.steps - starts[rows, None]) * lattice.interval + tail, found[rows])
    return found
