"""The Markov chain that a policy induces, and its exact long-run or discounted cost."""

from collections.abc import Callable
from functools import cached_property

import attrs
import numpy as np
from scipy import sparse

from ..numerics.arrays import EPSILON, Array, Sparse, entry_rows, expected_change
from ..numerics.linear import LinearSystem
from ..pairs.structure import backward_order, is_separate, recurrent_classes
from .equation import Terms
from .renewal import sweep

REFINEMENTS = 8


@attrs.frozen(eq=False)
class PolicyValue:
    """A policy's gains (None under a discount) and values, and the last correction made to the gains."""

    gains: Array | None
    values: Array
    gain_error: float = 0.0


class Chain:
    """`pairs` gives one pair for each state. A randomised policy also gives `mixture`, a chance for each pair."""

    def __init__(self, terms: Terms, pairs: Array, mixture: Array | None = None) -> None:
        self.terms, self.pairs, self.mixture = terms, pairs, mixture
        self._states = np.arange(len(pairs))

    def mean(self, amounts: Array) -> Array:
        """Amounts by pair, as expected amounts by state."""
        if self.mixture is None:
            return np.asarray(amounts[self.pairs])
        return np.add.reduceat(amounts * self.mixture, self.terms.process.first_pair[:-1])

    @cached_property
    def effective_time(self) -> Array:
        return self.mean(self.terms.effective_time)

    @cached_property
    def matrix(self) -> Sparse:
        """Transition probabilities, times the expected discount if there is one."""
        terms = self.terms
        chances = terms.expected_discount * (1.0 if self.mixture is None else self.mixture)
        used = self.pairs if self.mixture is None else np.flatnonzero(self.mixture)
        shape = len(self.pairs), terms.process.pair_count
        return sparse.csr_array((chances[used], (terms.process.state_of(used), used)), shape) @ terms.transition

    @cached_property
    def classes(self) -> Array:
        return recurrent_classes(self.matrix)

    def evaluate(self, amounts: Array) -> PolicyValue:
        """The long-run rate and relative values of `amounts`, or their discounted totals."""
        terms, process = self.terms, self.terms.process
        average = terms.discount is None
        if is_separate(process):
            rates = self.mean(amounts) / self.effective_time
            return PolicyValue(rates, np.zeros(len(rates))) if average else PolicyValue(None, rates)
        order = backward_order(process) if self.mixture is None else None
        if order is not None and (cycle := sweep(terms, order, 0.0, self.pairs, amounts)):
            return PolicyValue(np.broadcast_to(cycle.level, len(order)) if average else None, cycle.values(average))
        if average:
            return self._long_run(self.mean(amounts))
        cost = self.mean(amounts)
        return PolicyValue(
            None, _refined(self._discounted_system, lambda v: cost - self.effective_time * v + self._change(v))[0]
        )

    def visits(self, start: int) -> Array:
        """Long-run decisions per unit time in each state, for a process that begins in `start`."""
        recurrent, transient = self._recurrent, self._transient
        within = np.zeros(len(self.pairs))
        within[recurrent] = self._recurrent_system.solve_transposed(np.isin(recurrent, self._anchors) / self._time_unit)
        reach = (np.arange(len(self._anchors)) == self.classes[start]) * 1.0
        if len(self._anchors) == 1:
            reach[0] = 1
        elif self.classes[start] < 0:
            entries = self._transient_system.solve_transposed((transient == start) * 1.0) @ self.matrix[transient]
            reach = np.bincount(self.classes[recurrent], entries[recurrent])
        return np.asarray(np.maximum(within, 0) * reach[self.classes])

    def _change(self, values: Array) -> Array:
        return expected_change(self.matrix, self._states, values)[0]

    @cached_property
    def _outflow(self) -> Sparse:
        """I - P, with the diagonal summed from the other entries so that no digits cancel."""
        moves = self.matrix.copy()
        moves.data[moves.indices == entry_rows(moves)] = 0
        return sparse.csr_array(sparse.diags_array(moves.sum(axis=1)) - moves)

    @cached_property
    def _discounted_system(self) -> LinearSystem:
        return LinearSystem(self._outflow + sparse.diags_array(self.effective_time))

    @cached_property
    def _recurrent(self) -> Array:
        return np.flatnonzero(self.classes >= 0)

    @cached_property
    def _transient(self) -> Array:
        return np.flatnonzero(self.classes < 0)

    @cached_property
    def _anchors(self) -> Array:
        """The first state of each recurrent class. Its value is zero, and its column solves for the gain."""
        return np.asarray(self._recurrent[np.unique(self.classes[self._recurrent], return_index=True)[1]])

    @cached_property
    def _time_unit(self) -> float:
        return float(self.effective_time[self._recurrent].max())

    @cached_property
    def _recurrent_system(self) -> LinearSystem:
        recurrent, size = self._recurrent, len(self._recurrent)
        anchors = np.searchsorted(recurrent, self._anchors)
        free = np.ones(size)
        free[anchors] = 0
        places = np.arange(size), anchors[self.classes[recurrent]]
        times = sparse.csr_array((self.effective_time[recurrent] / self._time_unit, places), (size, size))
        return LinearSystem(self._outflow[recurrent][:, recurrent] @ sparse.diags_array(free) + times)

    @cached_property
    def _transient_system(self) -> LinearSystem:
        return LinearSystem(self._outflow[self._transient][:, self._transient])

    def _long_run(self, cost: Array) -> PolicyValue:
        recurrent, transient, anchors = self._recurrent, self._transient, self._anchors
        gains, values = np.zeros(len(cost)), np.zeros(len(cost))

        def recurrent_residual(unknowns: Array) -> Array:
            values[recurrent] = unknowns
            gains[recurrent] = values[anchors][self.classes[recurrent]] / self._time_unit
            values[anchors] = 0
            return np.asarray((cost - gains * self.effective_time + self._change(values))[recurrent])

        def gain_residual(unknowns: Array) -> Array:
            gains[transient] = unknowns
            return np.asarray(self._change(gains)[transient])

        def value_residual(unknowns: Array) -> Array:
            values[transient] = unknowns
            return np.asarray((cost - gains * self.effective_time + self._change(values))[transient])

        gain_error = 0.0
        _refined(self._recurrent_system, recurrent_residual)
        if len(transient):
            gains[transient] = gains[anchors[0]]
            if np.ptp(gains) > 0:
                gain_error = _refined(self._transient_system, gain_residual)[1]
            _refined(self._transient_system, value_residual)
        return PolicyValue(gains, values, gain_error)


def _refined(system: LinearSystem, residual: Callable[[Array], Array]) -> tuple[Array, float]:
    """Iterative refinement. The last call of `residual` is with the answer."""
    answer = np.zeros(system.size)
    left, last = residual(answer), np.inf
    for _ in range(REFINEMENTS):
        correction = system.solve(left)
        answer = answer + correction
        left, size = residual(answer), float(abs(correction).max())
        if size <= 8 * EPSILON * abs(answer).max() or size > last / 2:
            break
        last = size
    return answer, size
