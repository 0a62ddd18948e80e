"""A process made of parts that move independently, solved without listing its pairs.

The expected next value factors into one small matrix product along each part's axis. Costs add over parts, apart
from one shared cost when any part acts, so the best joint action is also found an axis at a time.
"""

from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property, reduce
from math import prod

import attrs
import numpy as np
from scipy import sparse

from .errors import InputError, suggestion
from .numerics.arrays import Array
from .pairs.labels import GridLabels
from .process import SMDP

LISTED_ENTRIES = 100_000_000
# A chain that sometimes stays put has the same long-run shares, and reaches them even if it was periodic.
MOVING_SHARE = 0.97


class ProductProcess:
    """Each part is an SMDP with unit sojourns and equally many actions in every state, the first being to rest.

    `shared_cost` is paid once in a period in which any part does not rest. A state is a tuple of the parts' state
    numbers and an action a tuple of their actions. Pair `state * action_count + action` exists only as a number.
    """

    maximise, start, parameters, continuous = False, 0, None, None

    def __init__(self, parts: Sequence[SMDP], shared_cost: float = 0.0) -> None:
        for number, part in enumerate(parts):
            uneven = np.ptp(np.diff(part.first_pair)) > 0 or (part.sojourn != 1).any()
            if uneven or part.maximise or part.continuous:
                raise InputError(f"part {number} needs costs, unit sojourns and equally many actions in every state")
        if not parts or not 0 <= shared_cost < np.inf:
            raise InputError(f"give at least one part and a shared cost of zero or more, not {shared_cost}")
        self.parts, self.shared_cost = tuple(parts), float(shared_cost)
        self.shape = tuple(part.state_count for part in parts)
        self.choices = tuple(part.pair_count // part.state_count for part in parts)
        self.state_count, self.action_count = prod(self.shape), prod(self.choices)
        self.states = GridLabels(self.shape)

    @property
    def entry_count(self) -> int:
        return prod(int(part.transition.nnz) for part in self.parts)

    def action_numbers(self, pairs: Array) -> Array:
        return pairs % self.action_count

    def action_label(self, pair: int) -> tuple[Hashable, ...]:
        own = self.part_pairs(np.array([pair]))
        return tuple(part.action_label(int(pairs[0])) for part, pairs in zip(self.parts, own, strict=True))

    def part_pairs(self, pairs: Array) -> list[Array]:
        """Joint pairs as each part's own pairs."""
        states, actions = np.divmod(pairs, self.action_count)
        places = zip(np.unravel_index(states, self.shape), np.unravel_index(actions, self.choices), strict=True)
        return [state * choices + action for (state, action), choices in zip(places, self.choices, strict=True)]

    def amounts_at(self, pairs: Array, quantity: str | None = None) -> Array:
        """The cost of these pairs, or a named quantity summed over the parts that have it."""
        if quantity is not None and quantity not in self.quantities:
            raise InputError(f"there is no quantity {quantity!r}; {suggestion(quantity, self.quantities)}")
        total = self.shared_cost * (self.action_numbers(pairs) > 0) if quantity is None else np.zeros(len(pairs))
        for part, own in zip(self.parts, self.part_pairs(pairs), strict=True):
            if quantity is None or quantity in part.quantities:
                total += (part.cost if quantity is None else part.quantities[quantity])[own]
        return np.asarray(total)

    @property
    def quantities(self) -> Mapping[str, None]:
        return dict.fromkeys(name for part in self.parts for name in part.quantities)

    def listed(self) -> SMDP:
        """The same process with every pair written out."""
        if self.entry_count > LISTED_ENTRIES:
            raise InputError(
                f"listing this process takes {self.entry_count:,} transition entries, above the limit of "
                f"{LISTED_ENTRIES:,}; solve it by modified-policy-iteration or value-iteration, which do not list it"
            )
        pairs = np.arange(self.state_count * self.action_count)
        joint = reduce(lambda left, right: sparse.kron(left, right, "csr"), [part.transition for part in self.parts])
        rows = np.ravel_multi_index(self.part_pairs(pairs), [part.pair_count for part in self.parts])
        process = SMDP.from_pairs(
            pairs // self.action_count,
            self.amounts_at(pairs),
            sparse.csr_array(joint)[rows],
            quantities={name: self.amounts_at(pairs, name) for name in self.quantities},
        )
        names: dict[Hashable, int] = {}
        if all(_same_actions_everywhere(part) for part in self.parts):
            codes = [names.setdefault(self.action_label(pair), len(names)) for pair in range(self.action_count)]
            codes *= self.state_count
        else:
            codes = [names.setdefault(self.action_label(int(pair)), len(names)) for pair in pairs]
        return attrs.evolve(process, states=self.states, action_codes=np.array(codes), action_names=tuple(names))

    @cached_property
    def outlooks(self) -> list[tuple[Array, Array]]:
        """For each part, its distinct next-state rows, and which one each [state, action] has."""
        distinct = (np.unique(part.transition.toarray(), axis=0, return_inverse=True) for part in self.parts)
        return [(rows, which.reshape(size, -1)) for (rows, which), size in zip(distinct, self.shape, strict=True)]

    def expectations(self, values: Array) -> Array:
        """The expected next value for every combination of the parts' distinct rows."""
        return _along_axes([rows for rows, _ in self.outlooks], values)

    def outlook_of(self, pairs: Array) -> Array:
        places = [which.ravel()[own] for (_, which), own in zip(self.outlooks, self.part_pairs(pairs), strict=True)]
        return np.asarray(np.ravel_multi_index(places, [len(rows) for rows, _ in self.outlooks]))

    def shares(self, pairs: Array) -> Array:
        """The long-run share of time in each state under a policy, by following it from the first state."""
        outlook, size = self.outlook_of(pairs), prod(len(rows) for rows, _ in self.outlooks)
        shares = np.zeros(self.state_count)
        shares[self.start] = 1
        for _ in range(100_000):
            moved = _along_axes([rows.T for rows, _ in self.outlooks], np.bincount(outlook, shares, size)) - shares
            shares += MOVING_SHARE * moved
            if abs(moved).sum() < 1e-9:
                return shares
        raise InputError("the shares of time did not settle in 100,000 periods; use listed() for an exact answer")

    def __repr__(self) -> str:
        return f"ProductProcess({self.state_count} states, {self.action_count} actions in each)"


def _same_actions_everywhere(part: SMDP) -> bool:
    codes = part.action_codes
    return codes is None or not np.ptp(codes.reshape(part.state_count, -1), axis=0).any()


def _along_axes(matrices: Sequence[Array], tensor: Array) -> Array:
    """Apply one matrix along each axis. Every product moves its axis to the end, so all are contiguous."""
    for matrix in matrices:
        tensor = tensor.reshape(matrix.shape[1], -1).T @ matrix.T
    return tensor.ravel()
