"""The transition matrix of the proportional hazards process.

With R the probability of lasting step k in condition z, and P_k the matrix of conditions:

    keep in (k, z)       to "new" with probability 1 - R, and to (k + 1, y) with probability R P_k[z, y]
    keep at the horizon  to "new"
    replace              to "new"

The rows are written straight into compressed form, a block at a time, so that ten million states need no second copy.
"""

import attrs
import numpy as np
from scipy import sparse

from ...mdp import InputError
from ...mdp.numerics.arrays import Array, Sparse
from .lattice import Lattice
from .numbering import NEW, PairNumbers, StateNumbers

# Stands in for a probability that underflows to zero, which keeps the pattern of entries the same from step to step.
LEAST_CHANCE = 1e-200
# At 12 bytes an entry, this is nearly 5 GB.
MAX_ENTRIES = 400_000_000
# Besides its moves, each state has two entries that lead to "new": the failure under "keep", and "replace".
RENEWALS_PER_STATE = 2


@attrs.frozen(eq=False)
class _Run:
    """The states of the steps in `range(begin, end)` and of these conditions, whose rows of P_k are `matrix`."""

    begin: int
    end: int
    conditions: Array | slice
    matrix: Array

    @property
    def entries_per_step(self) -> int:
        return int(np.count_nonzero(self.matrix)) + RENEWALS_PER_STATE * len(self.matrix)


def transition_matrix(lattice: Lattice, states: StateNumbers, pairs: PairNumbers) -> Sparse:
    """The probability [pair, next state]. Raises InputError if the matrix would be too large."""
    runs = [_Run(begin, end, slice(None), matrix) for begin, end, matrix in lattice.transitions.runs(0, lattice.steps)]
    if len(states.copied):
        runs.insert(0, _Run(0, 1, states.copied, lattice.transitions.at(0)[states.copied]))
    install_targets, install_chances = states.installs()
    total = install_targets.size + RENEWALS_PER_STATE * lattice.size
    total += sum((run.end - run.begin) * run.entries_per_step for run in runs)
    if total > MAX_ENTRIES:
        raise InputError(f"the model has {total:,} transitions; use a longer interval or fewer conditions")

    # Every row starts as one certain step to "new", which is right for "replace" and for the horizon.
    chances = np.ones(total)
    targets = np.full(total, NEW, np.int32)
    row_ends = np.ones(pairs.count + 1, np.int32)
    row_ends[0] = 0
    lengths = row_ends[1:]  # summed in place at the end

    entry = install_targets.size
    chances[:entry] = install_chances.ravel()
    targets[:entry] = install_targets.ravel()
    lengths[pairs.installs] = len(states.starts)

    keep_lengths = lengths[pairs.keeps]
    state = 0
    for run in runs:
        steps = run.end - run.begin
        next_entry = entry + steps * run.entries_per_step
        next_state = state + steps * len(run.matrix)
        move_counts = _write(run, lattice, states, chances[entry:next_entry], targets[entry:next_entry])
        keep_lengths[state:next_state] = np.tile(move_counts + 1, steps)  # the moves and the failure
        entry, state = next_entry, next_state
    np.cumsum(row_ends, out=row_ends)
    return sparse.csr_array((chances, targets, row_ends), (pairs.count, states.count))


def _write(run: _Run, lattice: Lattice, states: StateNumbers, chances: Array, targets: Array) -> Array:
    """Fill in the entries of one run, and return how many moves each of its conditions has."""
    origin, target = np.nonzero(run.matrix)
    move_counts = np.bincount(origin, minlength=len(run.matrix))
    # Within a step, each condition's entries are its failure, then its moves, then its replacement.
    entry_counts = move_counts + RENEWALS_PER_STATE
    failure_places = np.cumsum(entry_counts) - entry_counts
    move_places = np.arange(len(origin)) + RENEWALS_PER_STATE * origin + 1

    chances = chances.reshape(run.end - run.begin, -1)
    targets = targets.reshape(chances.shape)
    for steps in lattice.blocks(run.begin, run.end):
        rows = slice(steps[0] - run.begin, steps[-1] + 1 - run.begin)
        ending = lattice.ending(steps)[:, run.conditions]
        moving = lattice.survival(steps)[:, run.conditions][:, origin] * run.matrix[origin, target]
        chances[rows, failure_places] = np.maximum(ending, LEAST_CHANCE)
        chances[rows, move_places] = np.maximum(moving, LEAST_CHANCE)
        targets[rows, move_places] = states.number(steps[:, None] + 1, target)
    return move_counts
