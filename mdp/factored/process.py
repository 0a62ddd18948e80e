"""A process made of parts that move independently, solved without listing its pairs.

With part i in state s_i taking action a_i, and action 0 being to rest (to do nothing):

    cost(s, a)   = sum over i of cost_i(s_i, a_i), plus state_cost(s), plus shared_cost(s) if any a_i is not 0
    p(j | s, a)  = product over i of p_i(j_i | s_i, a_i)

The expected next value therefore factors into one small matrix product along each part's axis, and the best joint
action is also found an axis at a time.

Many pairs of a part have the same row p_i: a replacement leads to the same place from every state. Each distinct row
stands for a post-decision state of the part (see `outlooks`). Expectations are taken once for each combination
of the parts' post-decision states.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from math import prod

import attrs
import numpy as np
from scipy import sparse

from ..errors import InputError, suggestion
from ..numerics.arrays import Array, Sparse
from ..pairs.joint import ByState, by_joint_state
from ..pairs.labels import GridLabels
from ..process import SMDP
from .chain import ProductChain, along_axes

# The most transition entries that are written out. At 12 bytes each, one copy takes over a gigabyte.
LISTED_ENTRIES = 100_000_000


class ProductProcess:
    """A system of parts that degrade independently, and are tied only by costs that they share.

    `solve` takes it in place of an `SMDP`, and need not write out its joint transitions. A state is a tuple of the
    parts' state numbers, and an action a tuple of their action labels. Both are numbered in row-major order, and pair
    `state * action_count + action` exists only as a number.

    Parameters
    ----------
    parts : sequence of SMDP
        Each has costs, unit sojourns, no continuous actions, and equally many actions in every state, the first
        being to rest.
    shared_cost : float, array_like or callable
        Paid once in a period in which any part does not rest, such as the cost of a shutdown. Like the next two, it
        may depend on the joint state: give a function of the tuple, or an array with an axis for each part.
    state_cost : float, array_like or callable
        Paid in every period, whatever is done, such as the cost of the system being down.
    state_quantities : mapping of str to array_like or callable, optional
        Other amounts for a period in each joint state, for `Solution.rate`.

    Attributes
    ----------
    parts : tuple of SMDP
        As given.
    shared_cost, state_cost : float or ndarray
        One number, or one for each joint state by its number.
    shape : tuple of int
        The number of states of each part.
    choices : tuple of int
        The number of actions in a state of each part.
    state_count, action_count : int
        The number of joint states, and of joint actions in each.
    states : sequence of tuple
        The label of each joint state.
    maximise, start, parameters, continuous
        As in `SMDP`, and always False, 0, None and None.

    Raises
    ------
    InputError
        If there is no part, a part is not of that form, an amount is not finite, or the shared cost is negative.

    Examples
    --------
    >>> from sojourn.mdp import SMDP, Action, ProductProcess
    >>> from sojourn.solvers import solve
    >>> def actions(worn):
    ...     yield Action("rest", cost=5 * worn, next=[(worn, 0.8), (1, 0.2)])
    ...     yield Action("replace", cost=1, next={0: 1})
    >>> part = SMDP.explore(0, actions)
    >>> system = ProductProcess([part, part], shared_cost=2)
    >>> system
    ProductProcess(4 states, 4 actions in each)
    >>> solve(system).action((1, 0))
    ('replace', 'rest')
    """

    maximise = False
    start = 0
    parameters = None
    continuous = None

    def __init__(
        self,
        parts: Sequence[SMDP],
        shared_cost: ByState = 0.0,
        *,
        state_cost: ByState = 0.0,
        state_quantities: Mapping[str, ByState] | None = None,
    ) -> None:
        for number, part in enumerate(parts):
            uneven_actions = np.ptp(np.diff(part.first_pair)) > 0
            periodic = (part.sojourn == 1).all() and part.accrual is None and part.discounting in (None, "fixed")
            if uneven_actions or not periodic or part.maximise or part.continuous is not None:
                raise InputError(f"part {number} needs costs, unit sojourns and equally many actions in every state")
        if not parts:
            raise InputError("give at least one part")
        self.parts = tuple(parts)
        self.shape = tuple(part.state_count for part in parts)
        self.choices = tuple(part.pair_count // part.state_count for part in parts)
        self.state_count = prod(self.shape)
        self.action_count = prod(self.choices)
        self.states = GridLabels(self.shape)
        self.shared_cost = by_joint_state("shared_cost", shared_cost, self.shape)
        self.state_cost = by_joint_state("state_cost", state_cost, self.shape)
        self._state_quantities = {
            name: by_joint_state(name, amounts, self.shape) for name, amounts in (state_quantities or {}).items()
        }
        if np.min(self.shared_cost) < 0:
            raise InputError(f"shared_cost is {np.min(self.shared_cost):g}; give a shared cost of zero or more")

    @property
    def entry_count(self) -> int:
        """The number of transition probabilities that `listed` would store."""
        return prod(int(part.transition.nnz) for part in self.parts)

    @property
    def quantities(self) -> Mapping[str, None]:
        """The names of the quantities, as keys. `amounts_at` gives their amounts."""
        return dict.fromkeys([*(name for part in self.parts for name in part.quantities), *self._state_quantities])

    def action_numbers(self, pairs: Array) -> Array:
        """The joint action number of each of these pairs. In action 0 every part rests."""
        return pairs % self.action_count

    def action_label(self, pair: int) -> tuple[Hashable, ...]:
        """What each part does in this pair."""
        own_pairs = self.part_pairs(np.array([pair]))
        return tuple(part.action_label(own.item()) for part, own in zip(self.parts, own_pairs, strict=True))

    def part_pairs(self, pairs: Array) -> list[Array]:
        """Joint pairs as each part's own pairs: an array like `pairs` for each part."""
        states, actions = np.divmod(pairs, self.action_count)
        part_states = np.unravel_index(states, self.shape)
        part_actions = np.unravel_index(actions, self.choices)
        return [
            state * choices + action
            for state, action, choices in zip(part_states, part_actions, self.choices, strict=True)
        ]

    def amounts_at(self, pairs: Array, quantity: str | None = None) -> Array:
        """The cost of these pairs, or a named quantity summed over the parts that have it."""
        states, actions = np.divmod(pairs, self.action_count)

        def in_states(amounts: float | Array) -> Array:
            return np.broadcast_to(amounts, self.state_count)[states]

        if quantity is None:
            total = in_states(self.state_cost) + in_states(self.shared_cost) * (actions > 0)
        elif quantity in self.quantities:
            total = in_states(self._state_quantities.get(quantity, 0.0))
        else:
            raise InputError(f"there is no quantity {quantity!r}; {suggestion(quantity, self.quantities)}")
        for part, own in zip(self.parts, self.part_pairs(pairs), strict=True):
            if quantity is None:
                total += part.cost[own]
            elif quantity in part.quantities:
                total += part.quantities[quantity][own]
        return np.asarray(total)

    def listed(self) -> SMDP:
        """The same process with every pair written out, under the same numbers and labels.

        Raises
        ------
        InputError
            If that takes more than 100,000,000 transition entries.
        """
        if self.entry_count > LISTED_ENTRIES:
            raise InputError(
                f"listing this process takes {self.entry_count:,} transition entries, above the limit of "
                f"{LISTED_ENTRIES:,}; solve it by modified-policy-iteration or value-iteration, which do not list it"
            )
        pairs = np.arange(self.state_count * self.action_count)
        process = SMDP.from_pairs(
            state=pairs // self.action_count,
            cost=self.amounts_at(pairs),
            transition=self._transition_rows(pairs),
            quantities={name: self.amounts_at(pairs, name) for name in self.quantities},
        )
        codes, names = self._coded_actions()
        return attrs.evolve(process, states=self.states, action_codes=codes, action_names=names)

    def _transition_rows(self, pairs: Array) -> Sparse:
        joint = self.parts[0].transition
        for part in self.parts[1:]:
            joint = sparse.kron(joint, part.transition, "csr")
        # The Kronecker product numbers its rows by the parts' own pairs.
        rows = np.ravel_multi_index(self.part_pairs(pairs), [part.pair_count for part in self.parts])
        return sparse.csr_array(joint)[rows]

    def _coded_actions(self) -> tuple[Array, tuple[Hashable, ...]]:
        """The `action_codes` and `action_names` of the listed process."""
        code_of: dict[Hashable, int] = {}

        def first_codes(count: int) -> Array:
            return np.array([code_of.setdefault(self.action_label(pair), len(code_of)) for pair in range(count)])

        if all(_same_actions_everywhere(part) for part in self.parts):
            codes = np.tile(first_codes(self.action_count), self.state_count)
        else:
            codes = first_codes(self.state_count * self.action_count)
        return codes, tuple(code_of)

    @cached_property
    def outlooks(self) -> list[tuple[Array, Array]]:
        """For each part, its distinct next-state rows, and which of them each `[state, action]` has."""
        outlooks = []
        for part in self.parts:
            rows, row_of_pair = np.unique(part.transition.toarray(), axis=0, return_inverse=True)
            outlooks.append((rows, row_of_pair.reshape(part.state_count, -1)))
        return outlooks

    def expectations(self, values: Array) -> Array:
        """The expected next value for every combination of the parts' distinct rows, given a value for each state."""
        return along_axes([rows for rows, _ in self.outlooks], values)

    def outlook_of(self, pairs: Array) -> Array:
        """For each of these pairs, its place in the result of `expectations`."""
        places = [
            row_of_pair.ravel()[own]
            for (_, row_of_pair), own in zip(self.outlooks, self.part_pairs(pairs), strict=True)
        ]
        return np.asarray(np.ravel_multi_index(places, [len(rows) for rows, _ in self.outlooks]))

    def shares(self, pairs: Array) -> Array:
        """The long-run share of time in each state, by following a policy, a pair for each state, from `start`."""
        return self.chain(pairs).shares(self.start)

    def chain(self, pairs: Array) -> ProductChain:
        """The Markov chain of a policy, given as a pair for each state."""
        return ProductChain(self.outlooks, self.action_numbers(pairs))

    def __repr__(self) -> str:
        return f"ProductProcess({self.state_count} states, {self.action_count} actions in each)"


def _same_actions_everywhere(part: SMDP) -> bool:
    """Whether every state of a part lists the same action labels in the same order."""
    if part.action_codes is None:
        return True
    by_state = part.action_codes.reshape(part.state_count, -1)
    return bool((by_state == by_state[0]).all())
