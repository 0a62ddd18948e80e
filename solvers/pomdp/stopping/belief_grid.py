"""A finite set of beliefs for each stage. Every belief that an observation leads to is interpolated between them:

    belief = sum_i share_i * vertex_i,    with shares of zero or more that sum to 1

The vertices are those of the belief's simplex in Freudenthal's triangulation, whose coordinates are the sums of the
belief's last entries. The error is about the probability of the belief times the square of its cell's width, so a
cell is halved until that product is below a `threshold`. A belief that is alone in its cell becomes a grid point.
"""

from collections.abc import Callable

import attrs
import numpy as np
from scipy import sparse

from ....mdp.numerics.arrays import Array, Sparse
from ....mdp.pomdp.stopping import StoppingProblem

# Beliefs that agree to this many binary places, about 1e-14, differ only by rounding.
BELIEF_BITS = 46
# What follows a belief at which stopping seems best counts for this share of its probability. It is not zero, since
# only an accurate value of continuing can prove that stopping is better.
WEIGHT_AFTER_STOPPING = 0.03

# From a stage and some beliefs, to whether the best policy so far continues at each.
Continues = Callable[[int, Array], Array]


@attrs.frozen(eq=False)
class BeliefGrid:
    """The beliefs at each stage, and the probabilities of moving between them.

    Attributes
    ----------
    beliefs : list of array [belief, state]
        One array for each stage up to the last. Those of stage 0 are exact.
    moves : list of sparse array [belief, next belief]
        For each stage, the probability of surviving it and moving to each belief of the next stage.
    first : array [observation]
        The belief of stage 0 after each observation.
    start : array [belief]
        The probability of each belief of stage 0.
    """

    beliefs: list[Array]
    moves: list[Sparse]
    first: Array
    start: Array


def belief_grid(problem: StoppingProblem, threshold: float, continues: Continues, most: int) -> BeliefGrid | None:
    """Follow beliefs from the first stage to the last. None if that takes more than `most` of them."""
    possible, probabilities, beliefs, places = _distinct_beliefs(problem.first_joint())
    first = np.zeros(problem.observations.shape[1], int)
    first[possible] = places
    weights = np.bincount(places, probabilities)
    grid = BeliefGrid([beliefs], [], first, weights)
    count = len(beliefs)
    for stage in range(problem.last_stage):
        joint = problem.next_joint(stage, beliefs)
        possible, probabilities, reached, places = _distinct_beliefs(joint.reshape(-1, problem.state_count))
        origins = possible // problem.observations.shape[1]
        weights = weights * np.where(continues(stage, beliefs), 1, WEIGHT_AFTER_STOPPING)
        vertices, shares = _interpolated(reached, np.bincount(places, weights[origins] * probabilities), threshold)
        moves = sparse.csr_array((probabilities, (origins, places)), (len(beliefs), len(reached))) @ shares
        beliefs, weights = vertices, weights @ moves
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
    """From `joint[event, state]`: the possible events, their probabilities, the beliefs, and each event's belief."""
    probabilities = joint.sum(axis=1)
    possible = np.flatnonzero(probabilities)
    beliefs = joint[possible] / probabilities[possible, None]
    examples, places = distinct_rows(np.rint(np.ldexp(beliefs, BELIEF_BITS)))
    return possible, probabilities[possible], beliefs[examples], places


def _interpolated(beliefs: Array, weights: Array, threshold: float) -> tuple[Array, Sparse]:
    """The grid points, and the share [belief, grid point] of each in each belief."""
    if len(beliefs) <= 1:
        return beliefs, sparse.csr_array(np.eye(len(beliefs)))
    tails = np.cumsum(beliefs[:, ::-1], axis=1)[:, ::-1]
    coordinates = tails[:, 1:] / tails[:, :1]
    widths = _cell_widths(coordinates, weights, threshold)
    exact, spread = np.flatnonzero(widths == 0), np.flatnonzero(widths)
    owners, vertices, shares = _simplices(coordinates[spread], widths[spread, None])
    points = np.vstack([beliefs[exact], vertices])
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
    """For each vertex with a positive share in a belief: that belief's number, the vertex, and the share."""
    base, fraction = np.divmod(coordinates / widths, 1)
    # Vertex j lies one step from the base along each of the j coordinates with the largest fractions.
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
