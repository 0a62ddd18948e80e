"""Finer and finer grids of beliefs, until the bounds are close.

    optimum over the grid  <=  least cost rate  <=  cost rate of the controller

Both sides hold on every grid, so the best of each is kept.
"""

from functools import partial

import attrs
import numpy as np

from ....mdp import InputError, Solution
from ....mdp.numerics.arrays import Array
from ...base import Solve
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
    """

    lower: float
    controller: Controller
    solution: Solution
    beliefs: int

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
    """Refine until the bounds are within the share `gap`, or a grid would have more than `max_beliefs` beliefs."""
    lattice = actions.lattice
    if lattice.steps > MAX_INSPECTIONS:
        raise InputError(
            f"units are followed for {lattice.steps:,} inspections, and condition.readings allows "
            f"{MAX_INSPECTIONS:,}; use a longer inspection_interval, or cut the horizon with max_states"
        )
    if max_beliefs is None:
        max_beliefs = max(min(MAX_BELIEFS, MAX_MOVES // readings.size), 2 * lattice.occupancy.size)
    best: Bounds | None = None
    layers: list[Nodes] = []
    threshold = FIRST_THRESHOLD * DIVISORS[0]
    for divisor in DIVISORS:
        while threshold > LAST_THRESHOLD and not (best and best.within(gap)):
            grid = belief_grid(lattice, readings, threshold / divisor, partial(_keeps, layers), max_beliefs)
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
            if not relaxed.converged:  # a finer grid would not mend that
                return best
    if best is None:
        raise InputError(f"max_beliefs is {max_beliefs:,}, too few for {lattice.steps:,} inspections; raise it")
    return best


def _keeps(layers: list[Nodes], step: int, beliefs: Array) -> Array:
    """Whether the last round's nodes keep a unit at each of these beliefs. Before the first round, all are kept."""
    if not layers:
        return np.ones(len(beliefs), bool)
    return np.asarray(np.isinf(layers[step].delays[layers[step].nearest(beliefs)]))


def _best_of(old: Bounds, new: Bounds) -> Bounds:
    cheaper = new if new.upper <= old.upper else old
    return attrs.evolve(cheaper, lower=max(old.lower, new.lower), beliefs=new.beliefs)
