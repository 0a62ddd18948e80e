"""Simulated lives of monitored units, drawn from the baseline hazards and the Markov chain of conditions.

A life is drawn one stay in a condition at a time, however many inspections a stay lasts. With E1 and E2 standard
exponential, a unit in condition z at the inspection at age a

    leaves z after 1 + floor(E1 / -log(1 - q_z)) steps,    fails at the age t with H0(t) = H0(a) + E2 / m_z

q_z is the probability of leaving z in one step, m_z its multiplier, and H0 the baseline's cumulative hazard.
Each mode of failure draws its own age, and the earliest counts.

Some policies remember readings or choose at random, and so must see every inspection. For them each stay lasts one
step. The sampler uses none of the process's tables, so it is an independent check on them.
"""

from typing import Protocol

import attrs
import numpy as np
from scipy import sparse

from ...mdp.numerics.arrays import Array
from ...mdp.pomdp.stopping import StoppingController
from ...mdp.simulation import RowSampler
from ..renewal.sampling import Cycles, Draw
from .lattice import Lattice
from .process import Replacements

# The greatest number below 1, so that log(1 - q) is finite.
ALMOST_CERTAIN = 1 - 1e-16


class SimulatedPolicy(Protocol):
    """A policy at work on many units."""

    @property
    def stepwise(self) -> bool:
        """Whether it must see every inspection. All units are then at the same one, and `steps` has one entry."""

    def plan(
        self, steps: Array, conditions: Array, memory: Array | None, random: np.random.Generator
    ) -> tuple[Array, Array]:
        """The age at which to replace each unit in its stay, and what to remember of it. A new unit has no memory."""


class PlainPolicy:
    """Follows `delays[inspection, condition]`. A unit that is kept at the horizon runs to failure."""

    stepwise = False

    def __init__(self, lattice: Lattice, delays: Array) -> None:
        self._due = np.vstack([lattice.next_replacement_ages(delays), np.full(lattice.size, np.inf)])

    def plan(
        self, steps: Array, conditions: Array, memory: Array | None, random: np.random.Generator
    ) -> tuple[Array, Array]:
        """The first age at which each unit is due, if its condition lasts."""
        return self._due[np.minimum(steps, len(self._due) - 1).astype(int), conditions], conditions


@attrs.frozen(eq=False)
class RandomisedPolicy:
    """Follows `delays[inspection, condition]` with these `probabilities`, and otherwise `later_delays`."""

    interval: float
    delays: Array
    later_delays: Array
    probabilities: Array

    stepwise = True

    def plan(
        self, steps: Array, conditions: Array, memory: Array | None, random: np.random.Generator
    ) -> tuple[Array, Array]:
        """The age that each unit draws. A unit that is kept at the horizon runs to failure."""
        step = int(steps[0])
        if step >= len(self.delays):
            return np.full(len(conditions), np.inf), conditions
        sooner = random.random(len(conditions)) < self.probabilities[step, conditions]
        delays = np.where(sooner, self.delays[step, conditions], self.later_delays[step, conditions])
        return step * self.interval + delays, conditions


class ControllerPolicy:
    """Draws a reading from each true condition, and follows a finite-state controller. It uses no belief."""

    stepwise = True

    def __init__(self, interval: float, controller: StoppingController, readings: Array) -> None:
        self._interval = interval
        self._controller = controller
        self._read = RowSampler(sparse.csr_array(readings))

    def plan(
        self, steps: Array, conditions: Array, memory: Array | None, random: np.random.Generator
    ) -> tuple[Array, Array]:
        """The age that each unit's node asks for, and that node."""
        seen = self._read(conditions, random)
        nodes = self._controller.first[seen] if memory is None else self._controller.links[memory, seen]
        return steps * self._interval + self._controller.delays[nodes], nodes


class _Stays:
    """The condition chain as stays and jumps. Its rows are those of every matrix, one matrix after another.

    If `stepwise`, every inspection is a jump, which may lead to the same condition.
    """

    def __init__(self, lattice: Lattice, stepwise: bool) -> None:
        self._size, self._stepwise = lattice.size, stepwise
        self._run_begins, _, matrices = zip(*lattice.transitions.runs(0, lattice.steps + 1), strict=True)
        self._run_ends = np.r_[self._run_begins[1:], np.inf]
        jumps = np.concatenate(matrices)
        if not stepwise:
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
        if self._stepwise:
            return steps + 1, np.ones(1, bool)
        runs = self._runs(steps)
        leaving = self._leaving[runs * self._size + conditions]
        with np.errstate(divide="ignore"):
            jump_steps = steps + 1 + np.floor(random.standard_exponential(len(leaving)) / abs(np.log1p(-leaving)))
        ends = np.minimum(jump_steps, self._run_ends[runs])
        return ends, jump_steps == ends

    def destinations(self, steps: Array, conditions: Array, random: np.random.Generator) -> Array:
        """The condition that each stay leads to, if it ends by a jump."""
        return self._jump(self._runs(steps) * self._size + conditions, random)


def _failure_ages(lattice: Lattice, steps: Array, conditions: Array, random: np.random.Generator) -> Array:
    """The age [mode, unit] at which units that are working at these inspections fail, if their conditions last."""
    ages = []
    for baseline, multipliers in zip(lattice.hazards.baselines, lattice.hazards.multipliers, strict=True):
        hazard = random.standard_exponential(len(conditions)) / multipliers[conditions]
        ages.append(baseline.age_at(hazard - baseline.log_survival(steps * lattice.interval)))
    return np.array(ages)


def monitored_lives(actions: Replacements, policy: SimulatedPolicy | Array) -> Draw:
    """A function that draws replacement cycles under a policy, or under `delays[inspection, condition]`."""
    lattice = actions.lattice
    followed = PlainPolicy(lattice, policy) if isinstance(policy, np.ndarray) else policy
    stays = _Stays(lattice, followed.stepwise)

    def draw(until: Array, random: np.random.Generator) -> Cycles:
        length = np.empty(len(until))
        failed = np.empty(len(until), bool)
        mode = np.empty(len(until), int)
        running = np.arange(len(until))
        steps = np.zeros(1)  # floats, since a stay may last for ever
        conditions = random.choice(lattice.size, len(until), p=lattice.start)
        memory = None
        while len(running):
            ends, jumps = stays.ends(steps, conditions, random)
            by_mode = _failure_ages(lattice, steps, conditions, random)
            failure, mode[running] = by_mode.min(axis=0), by_mode.argmin(axis=0)
            planned, memory = followed.plan(steps, conditions, memory, random)
            # This stands for the lives that end within the stay. The others are drawn again from its end.
            length[running] = ended = np.minimum(failure, planned)
            failed[running] = failure < planned
            outlasts = ended >= ends * lattice.interval
            if followed.stepwise:
                outlasts &= np.isinf(planned)  # a replacement at the very end of the step comes before the inspection
                conditions, steps = stays.destinations(steps, conditions[outlasts], random), ends
            else:
                conditions = np.where(jumps, stays.destinations(steps, conditions, random), conditions)[outlasts]
                steps = ends[outlasts]
            memory, running = memory[outlasts], running[outlasts]
        lives = Cycles.ending(length, failed, (actions.preventive_cost, actions.failure_cost), until)
        return attrs.evolve(lives, cost=lives.cost + lives.failures * actions.surcharges[mode])

    return draw
