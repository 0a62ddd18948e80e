"""A finite set of beliefs for each age, among which every belief that a reading leads to is shared.

    belief = sum_i share_i * corner_i,    with shares of zero or more that sum to 1

The corners are those of the belief's simplex in Freudenthal's triangulation, whose coordinates are the sums of the
belief's last entries. Sharing costs about the chance of the belief times the square of its cell's width, so a cell is
halved until that product is below a `threshold`. A belief that has a cell to itself is kept exactly.
"""

from collections.abc import Callable

import attrs
import numpy as np
from scipy import sparse

from ....mdp.numerics.arrays import Array, Sparse
from ..lattice import Lattice
from .readings import next_chances

# Beliefs that agree to this many binary places, about 1e-14, differ only by rounding.
BELIEF_BITS = 46
# What follows a belief at which the unit seems due for replacement counts for this share of its chance. It is not
# zero, since only a close look at keeping the unit can prove that replacing is better.
UNLIKELY_KEPT = 0.03

# From an inspection and some beliefs, to whether the best policy so far keeps the unit at each.
Keeps = Callable[[int, Array], Array]


@attrs.frozen(eq=False)
class BeliefGrid:
    """The beliefs at each inspection, and the chances of moving between them.

    Attributes
    ----------
    beliefs : list of array [belief, condition]
        One array for each inspection up to the horizon. Those of inspection 0 are exact.
    moves : list of sparse array [belief, next belief]
        For each step, the chance of lasting it and being given each belief of the next inspection.
    first : array [reading]
        The belief of a new unit after each reading.
    start : array [belief]
        The chance of each belief of a new unit.
    """

    beliefs: list[Array]
    moves: list[Sparse]
    first: Array
    start: Array


def belief_grid(lattice: Lattice, readings: Array, threshold: float, keeps: Keeps, most: int) -> BeliefGrid | None:
    """Follow beliefs from new to the horizon. None if that takes more than `most` of them."""
    possible, chances, beliefs, places = _distinct_beliefs(lattice.start * readings.T)
    first = np.zeros(readings.shape[1], int)
    first[possible] = places
    weights = np.bincount(places, chances)
    grid = BeliefGrid([beliefs], [], first, weights)
    count = len(beliefs)
    for step in range(lattice.steps):
        joint = next_chances(lattice, readings, step, beliefs)
        possible, chances, reached, places = _distinct_beliefs(joint.reshape(-1, lattice.size))
        origins = possible // readings.shape[1]
        weights = weights * np.where(keeps(step, beliefs), 1, UNLIKELY_KEPT)
        corners, shares = _shared(reached, np.bincount(places, weights[origins] * chances), threshold)
        moves = sparse.csr_array((chances, (origins, places)), (len(beliefs), len(reached))) @ shares
        beliefs, weights = corners, weights @ moves
        grid.beliefs.append(beliefs)
        grid.moves.append(moves)
        count += len(beliefs)
        if count > most:
            return None
    return grid


def distinct_rows(rows: Array) -> tuple[Array, Array]:
    """One row's number for each distinct row, and each row's place among those. It is quicker than `np.unique`."""
    order = np.lexsort(rows.T)
    ordered = rows[order]
    is_first = np.ones(len(rows), bool)
    is_first[1:] = (ordered[1:] != ordered[:-1]).any(axis=1)
    places = np.empty(len(rows), int)
    places[order] = np.cumsum(is_first) - 1
    return order[is_first], places


def _distinct_beliefs(joint: Array) -> tuple[Array, Array, Array, Array]:
    """From chances [event, condition]: the possible events, their chances, the beliefs, and each event's belief."""
    chances = joint.sum(axis=1)
    possible = np.flatnonzero(chances)
    beliefs = joint[possible] / chances[possible, None]
    examples, places = distinct_rows(np.rint(np.ldexp(beliefs, BELIEF_BITS)))
    return possible, chances[possible], beliefs[examples], places


def _shared(beliefs: Array, weights: Array, threshold: float) -> tuple[Array, Sparse]:
    """The beliefs of the grid, and the shares [belief, belief of the grid]."""
    if len(beliefs) <= 1:
        return beliefs, sparse.csr_array(np.eye(len(beliefs)))
    tails = np.cumsum(beliefs[:, ::-1], axis=1)[:, ::-1]
    coordinates = tails[:, 1:] / tails[:, :1]
    widths = _cell_widths(coordinates, weights, threshold)
    exact, spread = np.flatnonzero(widths == 0), np.flatnonzero(widths)
    owners, corners, shares = _simplices(coordinates[spread], widths[spread, None])
    points = np.vstack([beliefs[exact], corners])
    examples, places = distinct_rows(points)
    entries = np.r_[np.ones(len(exact)), shares], (np.r_[exact, spread[owners]], places)
    return points[examples], sparse.csr_array(entries, (len(beliefs), len(examples)))


def _cell_widths(coordinates: Array, weights: Array, threshold: float) -> Array:
    """The width of each belief's cell, which is a power of 2, or zero for a belief that is to be kept exactly."""
    widths = np.zeros(len(weights))
    undecided = np.arange(len(weights))
    cells = np.zeros(len(weights), int)
    width = 1.0
    while len(undecided):
        crowded = np.bincount(cells)[cells] > 1
        light = np.bincount(cells, weights[undecided])[cells] * width**2 <= threshold
        widths[undecided[crowded & light]] = width
        undecided = undecided[crowded & ~light]
        width /= 2
        _, cells = distinct_rows(np.floor(coordinates[undecided] / width))
    return widths


def _simplices(coordinates: Array, widths: Array) -> tuple[Array, Array, Array]:
    """For each corner with a positive share in a belief: that belief's number, the corner, and the share."""
    base, fraction = np.divmod(coordinates / widths, 1)
    # Corner j lies one step from the base along each of the j coordinates with the largest fractions.
    order = np.argsort(-fraction, axis=1)
    shares = _drops(np.take_along_axis(fraction, order, axis=1))
    owners, numbers = np.nonzero(shares)
    stepped = np.argsort(order, axis=1)[owners] < numbers[:, None]
    return owners, _drops((base[owners] + stepped) * widths[owners]), shares[owners, numbers]


def _drops(falling: Array) -> Array:
    """The steps by which each row falls from 1, through its entries, to 0."""
    padded = np.zeros((len(falling), falling.shape[1] + 2))
    padded[:, 0] = 1
    padded[:, 1:-1] = falling
    return np.asarray(padded[:, :-1] - padded[:, 1:])
