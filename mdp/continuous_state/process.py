"""A process whose state is a number, and the finite process that stands for it on a grid.

Its states are the points of a grid, and then any probes: further levels that have their own actions, but to which
nothing leads. Probes change no cost. Their values and actions are those of one exact step from the grid's values.
"""

from collections.abc import Callable, Hashable, Iterator, Mapping
from itertools import pairwise

import attrs
import numpy as np
from scipy import sparse

from ..continuous_actions import Effects
from ..errors import InputError
from ..numerics.arrays import Array
from ..pairs.discounting import Discounting
from ..process import SMDP
from ..solution import Solution
from .grid import Grid

FIRST_CELLS = 32
# A row's differences over narrow cells lose digits. More negative probability than this is a fault in the model.
ROUNDED_CHANCE = 1e-5
NEGLIGIBLE_PROBABILITY = 1e-15  # dropped, which keeps rows sparse
BATCH_ENTRIES = 500_000  # a model's rows are dense, so it is asked for only this many probabilities at a time


@attrs.frozen(eq=False)
class _Pairs:
    """One action, at some of the levels that allow it."""

    action: Hashable
    levels: Array
    cost: Array
    sojourn: Array
    rows: sparse.csr_array
    quantities: Mapping[str, Array]


@attrs.frozen(eq=False)
class ContinuousStateProcess:
    """A process on the levels from `low` to `high`, which `solve` solves on ever finer grids.

    Attributes
    ----------
    actions : callable
        As `ContinuousStateModel.actions`.
    tolerance : float
        The error that the grid may leave, as a share of the cost.
    undiscounted : ContinuousStateProcess, optional
        If a discount is built into `actions`, the same process without it. A limit then applies to its rates.
    """

    actions: Callable[[Array, Grid], Mapping[Hashable, Effects]]
    low: float
    high: float
    start: float
    discounting: Discounting
    tolerance: float
    undiscounted: "ContinuousStateProcess | None" = None

    def even_grid(self, level: int = 0) -> Array:
        """Points evenly spaced on each side of the start. Each further level halves the cells."""
        sides = [
            np.linspace(low, high, 1 + 2**level * int(np.ceil(FIRST_CELLS * (high - low) / (self.high - self.low))))
            for low, high in pairwise((self.low, self.start, self.high))
        ]
        return np.unique(np.concatenate(sides))

    def process(self, points: Array, probes: Array | None = None) -> SMDP:
        """The process on these grid points, which include the start. Each state's label is its level."""
        levels = points if probes is None else np.r_[points, probes]
        size = max(1, BATCH_ENTRIES // len(points))
        batches = (levels[first : first + size] for first in range(0, len(levels), size))
        parts = [part for batch in batches for part in self._pairs(batch, points)]
        transition = sparse.vstack([part.rows for part in parts], format="csr")
        transition.resize((transition.shape[0], len(levels)))
        quantities = {
            name: np.concatenate([part.quantities.get(name, np.zeros(len(part.levels))) for part in parts])
            for name in dict.fromkeys(name for part in parts for name in part.quantities)
        }
        process = SMDP.from_pairs(
            np.concatenate([part.levels for part in parts]).tolist(),
            np.concatenate([part.cost for part in parts]),
            transition,
            sojourn=np.concatenate([part.sojourn for part in parts]),
            action=[part.action for part in parts for _ in part.levels],
            states=levels.tolist(),
            quantities=quantities,
            discounting=self.discounting,
        )
        return attrs.evolve(process, start=int(np.searchsorted(points, self.start)))

    def _pairs(self, levels: Array, points: Array) -> Iterator[_Pairs]:
        actions = self.actions(levels, Grid(points))
        if not (isinstance(actions, Mapping) and actions and all(isinstance(e, Effects) for e in actions.values())):
            raise InputError("actions must return a mapping from the name of each action to its sojourn.mdp.Effects")
        for name, effects in actions.items():
            cost = _fitted(name, "cost", effects.cost, levels.shape)
            allowed = np.flatnonzero(cost != np.inf)
            yield _Pairs(
                name,
                levels[allowed],
                cost[allowed],
                _fitted(name, "sojourn", effects.sojourn, levels.shape)[allowed],
                _rows(name, effects, levels, len(points), allowed),
                {key: _fitted(name, key, one, levels.shape)[allowed] for key, one in effects.quantities.items()},
            )


def _fitted(name: Hashable, what: str, given: object, shape: tuple[int, ...]) -> Array:
    amounts = np.asarray(given, float)
    try:
        return np.broadcast_to(amounts, shape)
    except ValueError:
        raise InputError(f"action {name!r} gives {what} the shape {amounts.shape}; give it {shape}") from None


def _rows(name: Hashable, effects: Effects, levels: Array, point_count: int, allowed: Array) -> sparse.csr_array:
    """An action's transition rows at the levels that allow it, checked and cleared of rounding."""
    if effects.transition is None:
        raise InputError(f"action {name!r} has no transition; give rows from grid.at or grid.spread")
    given = (
        sparse.csr_array(effects.transition).toarray() if sparse.issparse(effects.transition) else effects.transition
    )
    rows = _fitted(name, "transition", given, (len(levels), point_count))[allowed]
    totals = rows.sum(axis=1)
    sound = (abs(totals - 1) <= ROUNDED_CHANCE) & (rows.min(axis=1) >= -ROUNDED_CHANCE)
    if not sound.all():
        row = sound.argmin()
        raise InputError(
            f"action {name!r} at level {levels[allowed[row]]:g} has chances that add up to {totals[row]:g}, the least "
            f"being {rows[row].min():g}; give chances of zero or more that add up to 1"
        )
    rows[rows < NEGLIGIBLE_PROBABILITY] = 0
    return sparse.csr_array(rows / rows.sum(axis=1, keepdims=True))


@attrs.frozen(eq=False)
class GridSolution:
    """The solution on the last grid, the bound on that grid's error, and whether that is within the tolerance."""

    solution: Solution
    points: Array
    error: float
    settled: bool


def actions_by_level(solution: Solution) -> tuple[Array, list[Hashable], Array]:
    """The levels in rising order, the likeliest action at each, and the places after which that action changes."""
    process = solution.process
    assert isinstance(process, SMDP)
    levels = np.array(process.states)
    order = levels.argsort()
    actions = [process.action_label(pair) for pair in solution.pairs[order]]
    return levels[order], actions, np.flatnonzero([one != other for one, other in pairwise(actions)])
