"""Gaussian elimination for large chains that mix slowly, by the multifrontal method (Duff and Reid, 1983).

With q the probabilities of moving between states and l each state's probability of absorption (`leak`), the system is

    d(i) x(i) - sum over j of q(i, j) x(j) = right(i),    d(i) = l(i) + sum over j of q(i, j)

Each pivot d is summed afresh from what is left of its row (Grassmann, Taksar and Heyman, 1985), so nothing is
subtracted and no rows need be exchanged. The order of elimination and the places of the fill therefore depend only on
the graph. `Fronts` finds them once for the steps of all actions, and every policy reuses them.

A front is a run of states that are eliminated together, with the later states that are adjacent to them (that they
touch), as a dense matrix.
"""

import attrs
import numpy as np
from scipy import sparse

from . import front_kernels
from .arrays import Array, Sparse, rows_of

# A graph is narrow if no level of a breadth-first search holds more than this many times the square root of the number
# of states. Grids of two dimensions are, and their factors stay sparse.
NARROW_WIDTH = 4


def is_narrow(graph: Sparse) -> bool:
    """Whether this symmetric graph is narrow, as a grid in one or two dimensions is."""
    from scipy.sparse.csgraph import breadth_first_order

    size = graph.shape[0]
    reached, parents = breadth_first_order(graph, 0, return_predecessors=True)
    place = np.empty(size, np.int64)
    place[reached] = np.arange(len(reached))
    # In the order of the search, a state comes about one level after its parent.
    width = (place[reached[1:]] - place[parents[reached[1:]]]).max(initial=0)
    return bool(len(reached) == size and width <= NARROW_WIDTH * np.sqrt(size))


@attrs.frozen(eq=False)
class Fronts:
    """Front f eliminates the first `pivots[f]` of `members[starts[f]:starts[f + 1]]`, after its `children`."""

    members: Array
    starts: Array
    pivots: Array
    children: Array  # how many; they are the latest fronts that no other has yet taken in
    stack_size: int
    work: int

    @classmethod
    def of(cls, graph: Sparse) -> "Fronts":
        """For every chain whose steps lie within this symmetric graph."""
        order = _minimum_degree_order(graph)
        parent, below = _elimination_tree(graph, order)
        regrouped = _children_first(parent)
        order, below = order[regrouped], below[regrouped]
        parent = np.append(np.argsort(regrouped), -1)[parent[regrouped]]
        size = len(order)
        # A state joins the front before it if it touches the same later states, and has no other child.
        only_child = np.bincount(parent + 1, minlength=size + 1)[2:] == 1
        joins = (parent[:-1] == np.arange(1, size)) & (below[:-1] == below[1:] + 1) & only_child
        firsts = np.flatnonzero(np.r_[True, ~joins])
        pivots = np.diff(firsts, append=size)
        starts = np.r_[0, np.cumsum(below[firsts] + 1)]
        members, slots = np.empty(starts[-1], np.int64), np.full(size, -1)
        members[starts[:-1]], slots[firsts] = order[firsts], starts[:-1] + 1
        _elimination_tree(graph, order, slots, members)

        lasts = firsts + pivots - 1
        has_parent = parent[lasts] >= 0
        front_above = np.searchsorted(firsts, parent[lasts][has_parent], side="right") - 1
        updates = below[lasts] ** 2
        stacked = np.cumsum(updates - np.bincount(front_above, updates[has_parent], len(firsts)))
        children = np.bincount(front_above, minlength=len(firsts))
        return cls(members, starts, pivots, children, int(stacked.max()), int((below**2).sum()) + size)

    def factorised(self, moves: Sparse, leak: Array) -> "Factors | None":
        """None if the probability of leaving some states is zero or underflows. `moves` may have a diagonal."""
        entries = int(self.pivots @ np.diff(self.starts))
        factors = Factors(self, np.empty(entries), np.empty(entries), np.empty(len(leak)))
        finished = front_kernels.factorise(
            self.work,
            self.members,
            self.starts,
            self.pivots,
            self.children,
            *rows_of(moves),
            *rows_of(sparse.csr_array(moves.T)),
            np.array(leak, float),
            np.empty(self.stack_size),
            factors.lower,
            factors.upper,
            factors.outflow,
        )
        return factors if finished else None


@attrs.frozen(eq=False)
class Factors:
    """For each pivot in turn, its column and its row within its front; and by state, the pivot d."""

    fronts: Fronts
    lower: Array
    upper: Array
    outflow: Array

    @property
    def size(self) -> int:
        """The number of states."""
        return len(self.outflow)

    def solve(self, right: Array) -> Array:
        """The x of the system."""
        return self._substituted(right, self.lower, self.upper)

    def solve_transposed(self, right: Array) -> Array:
        """The x of the transposed system."""
        return self._substituted(right, self.upper, self.lower)

    def _substituted(self, right: Array, first: Array, second: Array) -> Array:
        fronts, answer = self.fronts, np.array(right, float)
        front_kernels.substitute(
            fronts.work, fronts.members, fronts.starts, fronts.pivots, first, second, self.outflow, answer
        )
        return answer


def _minimum_degree_order(graph: Sparse) -> Array:
    """SciPy gives SuperLU's ordering only with a factorisation, so this asks for one that drops every entry."""
    from scipy.sparse.linalg import spilu

    dominant = sparse.csc_array(sparse.triu(graph != 0) + graph.shape[0] * sparse.eye_array(graph.shape[0]))
    settings = {"permc_spec": "MMD_AT_PLUS_A", "panel_size": 1, "relax": 1, "options": {"SymmetricMode": True}}
    return np.argsort(spilu(dominant, drop_tol=1, fill_factor=1, diag_pivot_thresh=0, **settings).perm_c)


def _elimination_tree(
    graph: Sparse, order: Array, slots: Array | None = None, members: Array | None = None
) -> tuple[Array, Array]:
    """By place in `order`: the first later state that each touches once eliminated, and how many it touches."""
    size = len(order)
    parent, below = np.full(size, -1), np.zeros(size, np.int64)
    if slots is None or members is None:
        slots, members = np.full(size, -1), np.empty(0, np.int64)
    indptr, indices, _ = rows_of(graph)
    place = np.empty(size, np.int64)
    place[order] = np.arange(size)
    front_kernels.trace_fill(size * int(np.sqrt(size)), indptr, indices, order, place, parent, below, slots, members)
    return parent, below


def _children_first(parent: Array) -> Array:
    """An order of a forest in which each subtree is a run that ends with its root."""
    sizes, ends = np.ones(len(parent), np.int64), np.empty(len(parent), np.int64)
    front_kernels.place_subtrees(len(parent) * int(np.sqrt(len(parent))), parent, sizes, ends)
    return np.argsort(ends)
