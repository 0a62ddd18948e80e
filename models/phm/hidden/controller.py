"""A finite controller: a policy that needs only the readings, and whose exact cost is an upper bound.

Each node belongs to an inspection. It holds a delay, and if it keeps the unit, a link to a next node for each reading.
At a gain g, the relative value of node n in condition z is

    keep:     a[n, z] = cost - g time + R_k[z] sum_y P_k[z, y] sum_r O[y, r] a[link[n, r], y]
    replace:  a[n, z] = cost(d) - g time(d)

A node does what the solver chose at a belief of the grid. A reading links it to the node whose value is least at the
belief that follows. The pair (node, true condition) is then a Markov chain, which the solvers evaluate.
"""

from collections.abc import Sequence

import attrs
import numpy as np
from scipy import sparse

from ....mdp import SMDP
from ....mdp.numerics.arrays import Array
from ..numbering import NEW
from ..process import Replacements
from .grid import BeliefGrid, distinct_rows
from .readings import next_chances

# A node may be reached in a condition that its own belief rules out. This much doubt gives every reading a link.
DOUBT = 1e-12
# Beliefs are compared with nodes about this many pairs at a time, which keeps the products in the cache.
BLOCK_PAIRS = 200_000


@attrs.frozen(eq=False)
class Nodes:
    """The nodes of one inspection: `delays[node]`, `links[node, reading]` and `values[node, condition]`."""

    delays: Array
    links: Array
    values: Array

    def nearest(self, beliefs: Array) -> Array:
        """The node that suits each belief. Beliefs need not sum to 1."""
        rows = BLOCK_PAIRS // len(self.values) + 1
        nodes = np.empty(len(beliefs), int)
        for first in range(0, len(beliefs), rows):
            nodes[first : first + rows] = (beliefs[first : first + rows] @ self.values.T).argmin(axis=1)
        return nodes


def linked_nodes(
    actions: Replacements, readings: Array, grid: BeliefGrid, delays: list[Array], gain: float
) -> tuple[list[Nodes], Array]:
    """The nodes of each inspection for these delays at the grid's beliefs, and a new unit's node by reading."""
    lattice, kept = actions.lattice, actions.kept()
    layers: list[Nodes] = []
    for step in reversed(range(lattice.steps + 1)):
        beliefs, chosen = grid.beliefs[step], delays[step]
        if not len(beliefs):  # the chance of living so long underflows, but links need somewhere to lead
            beliefs, chosen = np.ones((1, lattice.size)), np.zeros(1)
        links = np.zeros((len(beliefs), readings.shape[1]), int)
        if layers:
            following = next_chances(lattice, readings, step, beliefs[np.isinf(chosen)] + DOUBT)
            links[np.isinf(chosen)] = (
                layers[-1].nearest(following.reshape(-1, lattice.size)).reshape(following.shape[:2])
            )
        examples, node_of_belief = distinct_rows(np.column_stack([chosen, links]))
        chosen, links = chosen[examples], links[examples]

        values = np.tile(kept.cost[step] - gain * kept.sojourn[step], (len(chosen), 1))
        if layers:
            moved = np.einsum("nry,yr->ny", layers[-1].values[links], readings)
            values += lattice.survival(slice(step, step + 1)) * (moved @ lattice.transitions.at(step).T)
        replaces = np.isfinite(chosen)
        spells = actions.replaced_in_any_condition(np.full(replaces.sum(), step), chosen[replaces])
        values[replaces] = spells.cost - gain * spells.sojourn
        layers.append(Nodes(chosen, links, values))
    return layers[::-1], node_of_belief[grid.first]


@attrs.frozen(eq=False)
class Controller:
    """The nodes that a unit can reach, numbered through all inspections.

    Attributes
    ----------
    first : array [reading]
        The node of a new unit.
    steps : array [node]
        The inspection to which each node belongs.
    delays : array [node]
        How long after that inspection to replace. It is infinite for keeping.
    links : array [node, reading]
        The node at the next inspection. A node that replaces, or keeps at the horizon, links to itself.
    """

    first: Array
    steps: Array
    delays: Array
    links: Array

    @classmethod
    def of(cls, layers: list[Nodes], first: Array) -> "Controller":
        """The part of these nodes that can be reached from `first`."""
        reached, first = np.unique(first, return_inverse=True)
        parts = []
        count = 0
        for step, layer in enumerate(layers):
            delays = layer.delays[reached]
            links = np.tile(count + np.arange(len(reached))[:, None], len(first))
            count += len(reached)
            goes_on = np.isinf(delays) & (step < len(layers) - 1)
            reached, onward = np.unique(layer.links[reached[goes_on]], return_inverse=True)
            links[goes_on] = count + onward.reshape(-1, len(first))
            parts.append((np.full(len(delays), step), delays, links))
            if not len(reached):
                break
        return cls(first, *(np.concatenate(column) for column in zip(*parts, strict=True)))

    def node_after(self, seen: Sequence[int] | Array) -> int:
        """The node of a unit that has given these readings."""
        node = self.first[seen[0]]
        for reading in seen[1:]:
            node = self.links[node, reading]
        return int(node)

    def process(self, actions: Replacements, readings: Array) -> SMDP:
        """The process of following this controller. It has one action in each state.

        After "new" come the states (node, condition), and then for each an instant state in which the condition has
        moved and is about to be read. It counts "failures" and "replacements".
        """
        lattice, kept = actions.lattice, actions.kept()
        keeps = np.isinf(self.delays)
        deciding = NEW + 1 + np.arange(len(keeps) * lattice.size).reshape(-1, lattice.size)
        reading = deciding + deciding.size
        count = 1 + 2 * deciding.size
        spells = actions.replaced_in_any_condition(self.steps[~keeps], self.delays[~keeps])

        def by_state(keep: Array, replace: Array | float) -> Array:
            amounts = np.zeros(count)
            amounts[deciding[keeps]] = keep[self.steps[keeps]]
            amounts[deciding[~keeps]] = replace
            return amounts

        # Each part holds states, the states to which they lead, and the chances, which broadcast together.
        parts = [
            (np.array(NEW), deciding[self.first], lattice.start * readings.T),
            (np.arange(count), np.array(NEW), by_state(lattice.ending_table(), 1.0)),
            (reading[keeps][:, None], deciding[self.links[keeps]], readings.T),
            (reading[~keeps], np.array(NEW), np.ones(1)),  # never reached
        ]
        for begin, end, matrix in lattice.transitions.runs(0, min(lattice.steps, self.steps[-1] + 1)):
            nodes = np.flatnonzero(keeps & (self.steps >= begin) & (self.steps < end))
            before, after = np.nonzero(matrix)
            moving = lattice.survival(self.steps[nodes])[:, before] * matrix[before, after]
            parts.append((deciding[nodes][:, before], reading[nodes][:, after], moving))
        flat = [[side.ravel() for side in np.broadcast_arrays(*part)] for part in parts]
        origins, targets, chances = (np.concatenate(column) for column in zip(*flat, strict=True))
        return SMDP.from_pairs(
            state=np.arange(count),
            cost=by_state(kept.cost, spells.cost),
            transition=sparse.csr_array((chances, (origins, targets)), (count, count)),
            sojourn=by_state(kept.sojourn, spells.sojourn),
            quantities={
                "failures": by_state(kept.quantities["failures"], spells.quantities["failures"]),
                "replacements": (np.arange(count) == NEW).astype(float),
            },
        )
