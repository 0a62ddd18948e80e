"""Whole lives of monitored units, drawn from the baseline and the condition chain.

A life is drawn one stay in a condition at a time, however many inspections a stay lasts. With E1 and E2 standard
exponential, a unit in condition z at the inspection at age a

    leaves z after 1 + floor(E1 / -log(1 - q_z)) steps,    fails at the age t with H0(t) = H0(a) + E2 / m_z

q_z is the chance of leaving z in one step, m_z its multiplier, and H0 the baseline's cumulative hazard.
Each mode of failure draws its own age, and the earliest counts.
"""

import numpy as np
from scipy import sparse

from ...mdp.numerics.arrays import Array
from ...mdp.simulation import RowSampler, ratio_estimate
from ..renewal.sampling import Cycles, Draw
from .lattice import Lattice
from .process import Replacements

# The greatest number below 1, so that log(1 - q) is finite.
ALMOST_CERTAIN = 1 - 1e-16


class _Stays:
    """The condition chain as stays and jumps. Its rows are those of every matrix, one matrix after another."""

    def __init__(self, lattice: Lattice) -> None:
        self._size = lattice.size
        self._run_begins, _, matrices = zip(*lattice.transitions.runs(0, lattice.steps + 1), strict=True)
        self._run_ends = np.r_[self._run_begins[1:], np.inf]
        jumps = np.concatenate(matrices)
        rows = np.arange(len(jumps))
        diagonal = rows, rows % self._size
        jumps[diagonal] = 0
        self._leaving = np.minimum(jumps.sum(axis=1), ALMOST_CERTAIN)
        jumps[diagonal] = np.where(self._leaving == 0, 1, 0)  # a condition that is never left still needs a row
        self._jump = RowSampler(sparse.csr_array(jumps / jumps.sum(axis=1, keepdims=True)))

    def _runs(self, steps: Array) -> Array:
        return np.searchsorted(self._run_begins, steps, side="right") - 1

    def ends(self, steps: Array, conditions: Array, random: np.random.Generator) -> tuple[Array, Array]:
        """The inspection at which each stay ends, and whether by a jump. Otherwise the matrix changes there."""
        runs = self._runs(steps)
        leaving = self._leaving[runs * self._size + conditions]
        with np.errstate(divide="ignore"):
            jump_steps = steps + 1 + np.floor(random.standard_exponential(len(steps)) / abs(np.log1p(-leaving)))
        ends = np.minimum(jump_steps, self._run_ends[runs])
        return ends, jump_steps == ends

    def destinations(self, steps: Array, conditions: Array, random: np.random.Generator) -> Array:
        """The condition that each stay leads to, if it ends by a jump."""
        return self._jump(self._runs(steps) * self._size + conditions, random)


def failure_ages(lattice: Lattice, steps: Array, conditions: Array, random: np.random.Generator) -> Array:
    """The age [mode, unit] at which units that are working at these inspections fail, if their conditions last."""
    ages = []
    for baseline, multipliers in zip(lattice.hazards.baselines, lattice.hazards.multipliers, strict=True):
        hazard = random.standard_exponential(len(conditions)) / multipliers[conditions]
        ages.append(baseline.age_at(hazard - baseline.log_survival(steps * lattice.interval)))
    return np.array(ages)


def priced_cycles(actions: Replacements, length: Array, failed: Array, mode: Array, until: Array) -> Cycles:
    """These lives as cycles, each with the cost of its end."""
    ended = Cycles.ending(length, failed, (actions.preventive_cost, actions.failure_cost), until)
    return Cycles(length, ended.cost + ended.failures * actions.surcharges[mode], ended.failures)


def discounted_rate(rate: float, cycles: Cycles) -> tuple[float, float]:
    """The discount rate times the present value of a new unit, and its standard error."""
    exponent = -rate * cycles.length
    return ratio_estimate(cycles.cost * np.exp(exponent), -np.expm1(exponent) / rate)


def monitored_lives(actions: Replacements, delays: Array) -> Draw:
    """A function that draws replacement cycles under the policy `delays[inspection, condition]`."""
    lattice = actions.lattice
    due = lattice.next_replacement_ages(delays)
    stays = _Stays(lattice)

    def planned_ages(steps: Array, conditions: Array) -> Array:
        planned = due[np.minimum(steps, lattice.steps).astype(int), conditions]
        return np.where(steps > lattice.steps, np.inf, planned)  # kept at the horizon, a unit runs to failure

    def draw(until: Array, random: np.random.Generator) -> Cycles:
        length = np.empty(len(until))
        failed = np.empty(len(until), bool)
        mode = np.empty(len(until), int)
        running = np.arange(len(until))
        steps = np.zeros(len(until))  # floats, since a stay may last for ever
        conditions = random.choice(lattice.size, len(until), p=lattice.start)
        while len(running):
            ends, jumps = stays.ends(steps, conditions, random)
            by_mode = failure_ages(lattice, steps, conditions, random)
            failure, mode[running] = by_mode.min(axis=0), by_mode.argmin(axis=0)
            planned = planned_ages(steps, conditions)
            # This stands for the lives that end within the stay. The others are drawn again from its end.
            length[running] = np.minimum(failure, planned)
            failed[running] = failure < planned
            outlasts = length[running] >= ends * lattice.interval
            conditions = np.where(jumps, stays.destinations(steps, conditions, random), conditions)[outlasts]
            steps = ends[outlasts]
            running = running[outlasts]
        return priced_cycles(actions, length, failed, mode, until)

    return draw
