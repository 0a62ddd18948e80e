"""Whole lives, drawn one inspection at a time, for policies that have a memory or choose at random.

The true condition sets the age of failure, as in `simulation`. The policy sees only what its `Follower` shows it.
"""

from typing import Protocol

import attrs
import numpy as np
from scipy import sparse

from ...mdp.numerics.arrays import Array
from ...mdp.pomdp.stopping import StoppingController
from ...mdp.simulation import RowSampler
from ..renewal.sampling import Cycles, Draw
from .process import Replacements
from .simulation import failure_ages, priced_cycles


class Follower(Protocol):
    """A policy at work on many units."""

    def inspect(
        self, step: int, conditions: Array, memory: Array | None, random: np.random.Generator
    ) -> tuple[Array, Array]:
        """Each unit's delay, and what to remember of it until the next inspection. A new unit has no memory."""


class Reader:
    """Draws a reading from each true condition, and follows a controller. No belief is used."""

    def __init__(self, controller: StoppingController, readings: Array) -> None:
        self._controller = controller
        self._read = RowSampler(sparse.csr_array(readings))

    def inspect(
        self, step: int, conditions: Array, memory: Array | None, random: np.random.Generator
    ) -> tuple[Array, Array]:
        """Each unit's delay and node."""
        seen = self._read(conditions, random)
        nodes = self._controller.first[seen] if memory is None else self._controller.links[memory, seen]
        return self._controller.delays[nodes], nodes


@attrs.frozen(eq=False)
class Lottery:
    """Follows `delays[inspection, condition]` with these `chances`, and otherwise `later_delays`."""

    delays: Array
    later_delays: Array
    chances: Array

    def inspect(
        self, step: int, conditions: Array, memory: Array | None, random: np.random.Generator
    ) -> tuple[Array, Array]:
        """Each unit's delay. There is nothing to remember, and a unit kept at the horizon runs to failure."""
        if step >= len(self.delays):
            return np.full(len(conditions), np.inf), conditions
        sooner = random.random(len(conditions)) < self.chances[step, conditions]
        return np.where(sooner, self.delays[step, conditions], self.later_delays[step, conditions]), conditions


def stepped_lives(actions: Replacements, follower: Follower) -> Draw:
    """A function that draws replacement cycles under this policy."""
    lattice = actions.lattice

    def draw(until: Array, random: np.random.Generator) -> Cycles:
        length = np.empty(len(until))
        failed = np.empty(len(until), bool)
        mode = np.empty(len(until), int)
        running = np.arange(len(until))
        conditions = random.choice(lattice.size, len(until), p=lattice.start)
        memory = None
        step = 0
        while len(running):
            by_mode = failure_ages(lattice, np.array([step]), conditions, random)
            failure, mode[running] = by_mode.min(axis=0), by_mode.argmin(axis=0)
            delays, memory = follower.inspect(step, conditions, memory, random)
            planned = step * lattice.interval + delays
            length[running] = np.minimum(failure, planned)
            failed[running] = failure < planned
            goes_on = np.isinf(planned) & (failure >= (step + 1) * lattice.interval)
            move = RowSampler(sparse.csr_array(lattice.transitions.at(min(step, lattice.steps))))
            conditions = move(conditions[goes_on], random)
            memory = memory[goes_on]
            running = running[goes_on]
            step += 1
        return priced_cycles(actions, length, failed, mode, until)

    return draw
