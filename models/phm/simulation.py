"""Whole lives of monitored units, drawn from the baseline and the condition chain."""

import numpy as np
from scipy import sparse

from ...mdp.numerics.arrays import Array
from ...mdp.simulation import RowSampler
from ..cycles.sampling import Cycles, Draw
from .process import Replacements


def monitored_lives(actions: Replacements, delays: Array) -> Draw:
    """Each round follows every unit through one stay in a condition, however many inspections that lasts."""
    lattice = actions.lattice
    size, baseline = lattice.size, lattice.baseline
    due = lattice.next_replacement_ages(delays)
    begins, _, matrices = zip(*lattice.transitions.runs(0, lattice.steps + 1), strict=True)
    ends, rows = np.r_[begins[1:], np.inf], np.concatenate(matrices)
    own = np.arange(len(rows)), np.arange(len(rows)) % size
    moves = rows.copy()
    moves[own] = 0
    leaving = np.minimum(moves.sum(axis=1), 1 - 1e-16)
    moves[own] = leaving == 0
    move = RowSampler(sparse.csr_array(moves / moves.sum(axis=1, keepdims=True)))

    def draw(until: Array, random: np.random.Generator) -> Cycles:
        length, failed = np.empty(len(until)), np.empty(len(until), bool)
        running, step = np.arange(len(until)), np.zeros(len(until))
        condition = random.choice(size, len(until), p=lattice.start)
        while len(running):
            run = np.searchsorted(begins, step, side="right") - 1
            row = run * size + condition
            with np.errstate(divide="ignore"):
                change = step + 1 + np.floor(random.standard_exponential(len(row)) / abs(np.log1p(-leaving[row])))
            stop = np.minimum(change, ends[run])
            hazard = random.standard_exponential(len(row)) / lattice.multipliers[condition]
            failure = baseline.age_at(hazard - baseline.log_survival(step * lattice.interval))
            planned = np.where(
                step > lattice.steps, np.inf, due[np.minimum(step, lattice.steps).astype(int), condition]
            )
            length[running], failed[running] = np.minimum(failure, planned), failure < planned
            going = length[running] >= stop * lattice.interval
            condition = np.where(change == stop, move(row, random), condition)[going]
            running, step = running[going], stop[going]
        return Cycles.ending(length, failed, (actions.preventive_cost, actions.failure_cost), until)

    return draw
