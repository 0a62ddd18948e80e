"""A finite-state controller: a POMDP policy whose memory of the observations is one of finitely many nodes.

Node n takes action a(n), and after observation o moves to node l(n, o). Node and true state together are a Markov
chain,

    P((l(n, o), j) | (n, s)) = p(j | s, a(n)) q(o | a(n), j)

so the controller's cost is that of an ordinary process with one action in each state.
"""

import attrs
import numpy as np
from scipy import sparse

from ..numerics.arrays import Array, Sparse
from .process import HiddenProcess


@attrs.frozen(eq=False)
class Controller:
    """The number of each node's action, and `links[node, observation]`, the next node. It begins in node 0."""

    actions: Array
    links: Array

    def reachable_from(self, first: int, can_observe: Array) -> tuple[Array, "Controller"]:
        """The nodes that can follow `first`, and their controller. `can_observe` is by action and observation."""
        links = np.where(can_observe[self.actions], self.links, first)
        nodes = [int(first)]
        places = np.full(len(links), -1)
        places[first] = 0
        for node in nodes:  # the list grows as the links reach further nodes
            for other in links[node].tolist():
                if places[other] < 0:
                    places[other] = len(nodes)
                    nodes.append(other)
        return np.array(nodes), Controller(self.actions[nodes], places[links[nodes]])

    def factors(self, pomdp: HiddenProcess, moves: list[Sparse]) -> tuple[Sparse, Sparse]:
        """The chain as a product of two sparser matrices: the move of the state, and then that of the node.

        `moves` holds the transitions of each action. The pair (n, s) has the number `n * states + s`.
        """
        states = pomdp.process.state_count
        by_state = {action: sparse.csr_array(pomdp.reading_chances[action].T) for action in set(self.actions)}
        move_blocks = [moves[action] for action in self.actions]
        move_columns = [block.indices + node * states for node, block in enumerate(move_blocks)]
        arrivals = {action: block.tocoo().row for action, block in by_state.items()}
        link_columns = [
            links[by_state[action].indices] * states + arrivals[action]
            for action, links in zip(self.actions, self.links, strict=True)
        ]
        return _stacked(move_blocks, move_columns), _stacked([by_state[one] for one in self.actions], link_columns)

    def chain(self, pomdp: HiddenProcess, moves: list[Sparse]) -> tuple[Array, Sparse]:
        """The numbers of the pairs of node and state that can occur, and the transitions among them."""
        from scipy.sparse.csgraph import breadth_first_order

        move, link = self.factors(pomdp, moves)
        whole = sparse.csr_array(move @ link)
        size = whole.shape[0]
        # One more state, which leads to those of the initial belief, lets a single search find them all.
        entry = sparse.csr_array(pomdp.start[None])
        entry.resize((1, size))
        graph = sparse.vstack([whole, entry], format="csr")
        graph.resize((size + 1, size + 1))
        reached = np.sort(breadth_first_order(graph, size, return_predecessors=False)[1:])
        return reached, sparse.csr_array(whole[reached][:, reached])


def _stacked(blocks: list[Sparse], columns: list[Array]) -> Sparse:
    """The square matrix with the rows of these blocks, their entries moved to the given columns."""
    ends = np.concatenate([[0], *(block.indptr[1:] - block.indptr[:-1] for block in blocks)]).cumsum()
    entries = np.concatenate([block.data for block in blocks])
    size = len(ends) - 1
    return sparse.csr_array((entries, np.concatenate(columns).astype(np.int32), ends.astype(np.int32)), (size, size))
