"""Finer and finer grids of beliefs, until the bounds are close.

    optimum over the grid  <=  least cost rate  <=  cost rate of the controller

Both sides hold on every grid, so the best of each is kept.
"""

import time
from collections.abc import Iterator
from functools import partial

import attrs
import numpy as np

from ....mdp import InputError, Solution
from ....mdp.numerics.arrays import Array
from ...base import Solve
from ...keys import positive
from ...renewal.criteria import asked_of
from ..numbering import NEW
from ..process import Replacements
from .controller import Controller, Nodes, linked_nodes
from .grid import belief_grid
from .lower import BeliefReplacements

# The first threshold gives a few beliefs at each age. By the last, the error of sharing is lost in rounding.
FIRST_THRESHOLD = 1e-2
LAST_THRESHOLD = 1e-18
# The threshold is divided by the first of these until the grid would be too large, and then by the second.
DIVISORS = (16, 3)
# By default a grid has at most this many beliefs, and this many moves: one for each belief, reading and corner.
MAX_BELIEFS = 500_000
MAX_MOVES = 10_000_000
# Each inspection is a turn of a Python loop in every round, so this bounds the wait.
MAX_INSPECTIONS = 50_000
# Under a time limit, a round is begun only if there is time for it to take this many times as long as the last.
ROUND_GROWTH = 4


@attrs.frozen(eq=False)
class Bounds:
    """What is known of the least cost rate, up to the horizon.

    Attributes
    ----------
    lower : float
        No policy costs less. The solver's error has been taken off.
    controller : Controller
        The best policy found.
    solution : Solution
        That of the controller's process.
    beliefs : int
        The size of the last grid.
    timed_out, interrupted : bool
        Whether the time limit, or Ctrl-C, ended the refining.
    """

    lower: float
    controller: Controller
    solution: Solution
    beliefs: int
    timed_out: bool = False
    interrupted: bool = False

    @property
    def upper(self) -> float:
        """The controller costs no more. The solver's error has been added."""
        return _gain(self.solution) + self.solution.error_bound

    def within(self, gap: float) -> bool:
        """Whether the bounds differ by no more than this share."""
        return self.upper - self.lower <= gap * self.upper


def _gain(solution: Solution) -> float:
    assert solution.gains is not None
    return float(solution.gains[NEW])


def refined_bounds(actions: Replacements, readings: Array, solve: Solve, gap: float, max_beliefs: int | None) -> Bounds:
    """Refine until the bounds are within the share `gap`, or a grid would have more than `max_beliefs` beliefs.

    The `time_limit` of `solve`, or Ctrl-C, ends it sooner, though not before the first grid is done.
    """
    lattice = actions.lattice
    if lattice.steps > MAX_INSPECTIONS:
        raise InputError(
            f"units are followed for {lattice.steps:,} inspections, and condition.readings allows "
            f"{MAX_INSPECTIONS:,}; use a longer inspection_interval, or cut the horizon with max_states"
        )
    if max_beliefs is None:
        max_beliefs = max(min(MAX_BELIEFS, MAX_MOVES // readings.size), 2 * lattice.occupancy.size)
    best: Bounds | None = None
    last, seconds = time.monotonic(), asked_of(solve).get("time_limit")
    deadline = np.inf if seconds is None else last + positive("time_limit", seconds)
    try:
        for best in _ever_closer(actions, readings, solve, max_beliefs):
            if best.within(gap):
                break
            round_time, last = time.monotonic() - last, time.monotonic()
            if last + ROUND_GROWTH * round_time > deadline:
                return attrs.evolve(best, timed_out=True)
    except KeyboardInterrupt:
        if best is None:
            raise
        return attrs.evolve(best, interrupted=True)
    if best is None:
        raise InputError(f"max_beliefs is {max_beliefs:,}, too few for {lattice.steps:,} inspections; raise it")
    return best


def _ever_closer(actions: Replacements, readings: Array, solve: Solve, max_beliefs: int) -> Iterator[Bounds]:
    """The best bounds so far, after each finer grid."""
    best: Bounds | None = None
    layers: list[Nodes] = []
    threshold = FIRST_THRESHOLD * DIVISORS[0]
    for divisor in DIVISORS:
        while threshold > LAST_THRESHOLD:
            grid = belief_grid(actions.lattice, readings, threshold / divisor, partial(_keeps, layers), max_beliefs)
            if grid is None:
                break
            threshold /= divisor
            decisions = BeliefReplacements(actions, grid)
            relaxed = solve(decisions.process())
            layers, first = linked_nodes(actions, readings, grid, decisions.delays(relaxed), _gain(relaxed))
            controller = Controller.of(layers, first)
            # The caller's method and limit on iterations are meant for the process that has decisions.
            followed = solve(controller.process(actions, readings), method=None, start=None, max_iterations=None)
            found = Bounds(_gain(relaxed) - relaxed.error_bound, controller, followed, sum(map(len, grid.beliefs)))
            best = found if best is None else _best_of(best, found)
            yield best
            if not relaxed.converged:  # a finer grid would not mend that
                return


def _keeps(layers: list[Nodes], step: int, beliefs: Array) -> Array:
    """Whether the last round's nodes keep a unit at each of these beliefs. Before the first round, all are kept."""
    if not layers:
        return np.ones(len(beliefs), bool)
    return np.asarray(np.isinf(layers[step].delays[layers[step].nearest(beliefs)]))


def _best_of(old: Bounds, new: Bounds) -> Bounds:
    cheaper = new if new.upper <= old.upper else old
    return attrs.evolve(cheaper, lower=max(old.lower, new.lower), beliefs=new.beliefs)
