"""The Markov chain that a policy induces, and its exact long-run or discounted cost.

Let c and t be the policy's cost and effective time by state (see `equation`), and Q its transition probabilities
times the expected discount. Policy evaluation solves

    (I - Q) v = c                                under a discount
    (I - Q) g = 0  and  (I - Q) v + g t = c      for the long-run average

where Q is `matrix`, g is `gains` and v is `values`. There may be several recurrent classes, each with a gain of its
own. The first state of a class is its reference state, and has value zero. Transient states are solved for after the
classes.

Residuals are summed from differences between values, and iterative refinement drives them to zero. A probability of
1e-14 of leaving a state is then not lost in the rounding of the probability of staying. Where that is not enough,
`precise` evaluates the policy in decimal arithmetic.
"""

from collections.abc import Callable
from functools import cached_property

import attrs
import numpy as np
from scipy import sparse

from ..errors import ConvergenceWarning, warn
from ..numerics.arrays import EPSILON, Array, Sparse, entry_rows, expected_change
from ..numerics.fronts import Factors
from ..numerics.linear import LinearSystem, Unresolved
from ..pairs.structure import backward_order, is_separate, recurrent_classes
from .equation import Terms
from .precise import PreciseChain, TooLarge, rounded
from .renewal import sweep
from .slow_chains import RenewalSystem, factorised, fronts_of

# Each round of refinement that works gains several digits, so more rounds than this would gain nothing.
REFINEMENTS = 8
# After a correction below this share of the answer, the next would change only its last few bits.
NEGLIGIBLE_CORRECTION = 1e-12
RESIDUAL_ROUNDING = 8 * EPSILON
# An evaluation whose relative error is above the first of these is repeated in decimal arithmetic. If the process is
# too large for that, an error above the second gives a warning.
SOUND_ERROR = 1e-11
WARNED_ERROR = 1e-6
# With no more transitions than this, decimal arithmetic takes some tens of milliseconds.
QUICK_ENTRIES = 5000


@attrs.frozen(eq=False)
class PolicyValue:
    """What a policy costs from each state.

    Attributes
    ----------
    gains : array or None
        The long-run cost per unit time. None under a discount.
    values : array
        The relative values, or under a discount the expected totals.
    gain_error : float
        An estimate of the error in the gains of transient states: the last correction that refinement made to them.
        It is zero where all classes have one gain, for nothing is then solved for.
    error : float
        An estimate of the error that linear solves left in `levels`.
    """

    gains: Array | None
    values: Array
    gain_error: float = 0.0
    error: float = 0.0

    @property
    def levels(self) -> Array:
        """The gains, or under a discount the values."""
        return self.values if self.gains is None else self.gains

    @property
    def is_sound(self) -> bool:
        """Whether the error is too small to matter."""
        return bool(self.error <= SOUND_ERROR * abs(self.levels).max())


class Chain:
    """A process under one stationary policy. Its linear systems are built when first needed, and kept.

    Parameters
    ----------
    terms : Terms
        The process and its criterion.
    pairs : array
        The pair chosen in each state.
    mixture : array, optional
        For a randomised policy, the probability of each pair. It takes the place of `pairs`.
    """

    def __init__(self, terms: Terms, pairs: Array, mixture: Array | None = None) -> None:
        self.terms = terms
        self.pairs = pairs
        self.mixture = mixture
        self._states = np.arange(len(pairs))

    def mean(self, amounts: Array) -> Array:
        """Amounts by pair, as the policy's expected amounts by state."""
        if self.mixture is None:
            return np.asarray(amounts[self.pairs])
        return np.add.reduceat(amounts * self.mixture, self.terms.process.first_pair[:-1])

    @cached_property
    def effective_time(self) -> Array:
        """t by state: the expected sojourn, or under a discount one minus the expected discount."""
        return self.mean(self.terms.effective_time)

    @cached_property
    def matrix(self) -> Sparse:
        """Q: the probabilities from state to state, times the expected discount if there is one."""
        terms = self.terms
        if self.mixture is None:
            used = self.pairs
            weights = terms.expected_discount[used]
        else:
            used = np.flatnonzero(self.mixture)
            weights = terms.expected_discount[used] * self.mixture[used]
        shape = len(self.pairs), terms.process.pair_count
        choice = sparse.csr_array((weights, (terms.process.state_of(used), used)), shape)
        return choice @ terms.transition

    @cached_property
    def classes(self) -> Array:
        """For each state, the number of its recurrent class, or -1 if it is transient."""
        return recurrent_classes(self.matrix)

    def evaluate(self, amounts: Array) -> PolicyValue:
        """The long-run rate and relative values of `amounts`, which are by pair, or their discounted totals."""
        found = self._tried_in_floats(amounts)
        if found is not None and found.is_sound:
            return found
        if (exact := self.evaluate_precisely(amounts)) is not None:
            return exact
        if found is None:
            raise Unresolved
        typical_rate = abs(self.mean(amounts)).mean() / self.effective_time.mean()
        if found.error > WARNED_ERROR * max(abs(found.levels).max(), typical_rate):
            warn(
                f"a policy nearly splits the process, so its evaluation may be off by {found.error:.3g}",
                ConvergenceWarning,
            )
        return found

    def _tried_in_floats(self, amounts: Array) -> PolicyValue | None:
        try:
            return self.evaluate_in_floats(amounts)
        except Unresolved:
            return None

    def evaluate_precisely(self, amounts: Array) -> PolicyValue | None:
        """The same, right to the last bit in every state; None if the process is too large for that."""
        if self.precise is None:
            return None
        exact = self.precise.evaluate(self.mean(amounts))
        return PolicyValue(None if exact.gains is None else rounded(exact.gains), rounded(exact.values))

    @property
    def is_small(self) -> bool:
        """Whether decimal arithmetic is quick enough to use as a precaution."""
        return bool(self.terms.transition.nnz <= QUICK_ENTRIES)

    @cached_property
    def precise(self) -> PreciseChain | None:
        """The same chain in decimal arithmetic; None if the process is too large for that."""
        structure = self.terms.process.structure
        if not structure.get("too large for decimals"):
            references = self._references if self.terms.discount is None else np.zeros(0, int)
            try:
                return PreciseChain(self.matrix, self.effective_time, references)
            except TooLarge:
                structure["too large for decimals"] = True
        return None

    def evaluate_in_floats(self, amounts: Array) -> PolicyValue:
        """The same in floating point, however inaccurate. Raises `Unresolved` if it gives no number at all."""
        process = self.terms.process
        average = self.terms.discount is None
        if is_separate(process):
            levels = self.mean(amounts) / self.effective_time
            if average:
                return PolicyValue(gains=levels, values=np.zeros(len(levels)))
            return PolicyValue(gains=None, values=levels)
        order = backward_order(process) if self.mixture is None else None
        if order is not None:
            cycle = sweep(self.terms, order, 0.0, self.pairs, amounts)
            if cycle is not None:
                gains = np.broadcast_to(cycle.level, len(order)) if average else None
                return PolicyValue(gains, cycle.values(relative=average))
        with np.errstate(all="ignore"):
            found = self._long_run(self.mean(amounts)) if average else self._discounted(self.mean(amounts))
        if not np.isfinite(found.error + found.values.sum()):
            raise Unresolved
        return found

    def visits(self, start: int) -> Array:
        """From state number `start`: the long-run decisions per unit time in each state, or their discounted number."""
        # Visits have no residual that shows their error, but they are accurate in floating point if the costs are.
        probe = None if self.is_small else self._tried_in_floats(self.terms.process.cost)
        if (probe is None or not probe.is_sound) and self.precise is not None:
            return self.precise.visits(start)
        if probe is None:
            raise Unresolved
        if self.terms.discount is not None:
            return np.maximum(self._discounted_system.solve_transposed(np.asarray(self._states == start, float)), 0)
        if self._renewal_system is not None:
            in_cycle = self._renewal_system.visits
            return np.asarray(in_cycle / (in_cycle @ self.effective_time))
        # Transposed, the equations of a class say that visits balance, and that visits times sojourns sum to 1.
        totals = np.isin(self._recurrent, self._references) / self._time_unit
        within_class = np.zeros(len(self.pairs))
        within_class[self._recurrent] = self._recurrent_system.solve_transposed(totals)
        return np.asarray(np.maximum(within_class, 0) * self._absorption(start)[self.classes])

    def _absorption(self, start: int) -> Array:
        """The probability of ending in each recurrent class, from `start`."""
        class_count = len(self._references)
        if class_count == 1:
            return np.ones(1)
        if self.classes[start] >= 0:
            return np.asarray(np.arange(class_count) == self.classes[start], float)
        transient_visits = self._transient_system.solve_transposed(np.asarray(self._transient == start, float))
        arrivals = transient_visits @ self.matrix[self._transient]
        return np.bincount(self.classes[self._recurrent], arrivals[self._recurrent])

    def _discounted(self, cost: Array) -> PolicyValue:
        def residual(values: Array) -> Array:
            return np.asarray(cost - self.effective_time * values + self._change(values))

        values, error = _refined(self._discounted_system, residual)
        # Refinement can settle on a wrong answer, which leaves a residual beyond the rounding of the values.
        unexplained = abs(residual(values)) - RESIDUAL_ROUNDING * (abs(values).max() + abs(cost))
        return PolicyValue(gains=None, values=values, error=max(error, self._as_rate(unexplained)))

    def _as_rate(self, residuals: Array) -> float:
        """Roughly the error that these residuals leave in the levels: an instant action is given a typical time."""
        time = self.effective_time
        return float((residuals / np.where(time > 0, time, time.mean())).max())

    def _long_run(self, cost: Array) -> PolicyValue:
        """Solve for the recurrent states, then the gains of the transient ones, then their values."""
        recurrent, transient, references = self._recurrent, self._transient, self._references
        gains = np.zeros(len(cost))
        values = np.zeros(len(cost))

        # Each of these writes its trial into `gains` and `values`, which thus hold the answer after refinement.
        def recurrent_residual(unknowns: Array) -> Array:
            values[recurrent] = unknowns
            gains[recurrent] = values[references][self.classes[recurrent]] / self._time_unit
            values[references] = 0
            return np.asarray((cost - gains * self.effective_time + self._change(values))[recurrent])

        def transient_gain_residual(unknowns: Array) -> Array:
            gains[transient] = unknowns
            return np.asarray(self._change(gains)[transient])

        def transient_value_residual(unknowns: Array) -> Array:
            values[transient] = unknowns
            return np.asarray((cost - gains * self.effective_time + self._change(values))[transient])

        def unichain_residual(unknowns: Array) -> Array:
            values[:] = unknowns
            gains[:] = values[references[0]]
            values[references] = 0
            return np.asarray(cost - gains * self.effective_time + self._change(values))

        gain_error = 0.0
        if self._renewal_system is not None:
            _refined(self._renewal_system, unichain_residual)
        else:
            _refined(self._recurrent_system, recurrent_residual)
        if len(transient) and self._renewal_system is None:
            gains[transient] = gains[references[0]]
            if np.ptp(gains) > 0:
                _, gain_error = _refined(self._transient_system, transient_gain_residual)
            _refined(self._transient_system, transient_value_residual)
        change, size = expected_change(self.matrix, self._states, values)
        residuals = abs(cost - gains * self.effective_time + change) + EPSILON * size
        return PolicyValue(gains, values, gain_error, gain_error + self._as_rate(residuals))

    def _change(self, values: Array) -> Array:
        """For each state s, the sum over j of Q(s, j) (v(j) - v(s))."""
        change, _ = expected_change(self.matrix, self._states, values)
        return change

    @cached_property
    def _outflow(self) -> Sparse:
        """I - Q, less t under a discount. The diagonal is summed from the other entries, so no digits cancel."""
        moves = self.matrix.copy()
        moves.data[moves.indices == entry_rows(moves)] = 0
        return sparse.csr_array(sparse.diags_array(moves.sum(axis=1)) - moves)

    @cached_property
    def _renewal_system(self) -> RenewalSystem | None:
        """The equations of all states at once, if the process has fronts and the policy has one recurrent class."""
        process = self.terms.process
        fronts = fronts_of(process)
        if fronts is None or len(self._references) > 1:
            return None
        reference = int(self._references[0])
        guess = process.structure.get("often visited", reference)  # by the last policy, which is usually similar
        guess = guess if self.classes[guess] >= 0 else reference
        system = RenewalSystem(fronts, self.matrix, self.effective_time, reference, guess)
        process.structure["often visited"] = int(np.nan_to_num(system.visits).argmax())
        return system

    @cached_property
    def _discounted_system(self) -> LinearSystem | Factors:
        if (fronts := fronts_of(self.terms.process)) is not None:
            return factorised(fronts, self.matrix, self.effective_time)
        return LinearSystem(self._outflow + sparse.diags_array(self.effective_time))

    @cached_property
    def _recurrent(self) -> Array:
        return np.flatnonzero(self.classes >= 0)

    @cached_property
    def _transient(self) -> Array:
        return np.flatnonzero(self.classes < 0)

    @cached_property
    def _references(self) -> Array:
        """The reference state of each recurrent class."""
        _, first = np.unique(self.classes[self._recurrent], return_index=True)
        return np.asarray(self._recurrent[first])

    @cached_property
    def _time_unit(self) -> float:
        """The longest recurrent sojourn. In this unit, times are no larger than the probabilities beside them."""
        return float(self.effective_time[self._recurrent].max())

    @cached_property
    def _recurrent_system(self) -> LinearSystem:
        """(I - Q) v + g t on the recurrent states.

        A reference state's value is known, so its unknown stands for its class's gain per `_time_unit`, and its
        column holds the times.
        """
        recurrent = self._recurrent
        size = len(recurrent)
        gain_columns = np.searchsorted(recurrent, self._references)
        is_value_column = np.ones(size)
        is_value_column[gain_columns] = 0
        places = np.arange(size), gain_columns[self.classes[recurrent]]
        times = sparse.csr_array((self.effective_time[recurrent] / self._time_unit, places), (size, size))
        return LinearSystem(self._outflow[recurrent][:, recurrent] @ sparse.diags_array(is_value_column) + times)

    @cached_property
    def _transient_system(self) -> LinearSystem:
        return LinearSystem(self._outflow[self._transient][:, self._transient])


def _refined(system: LinearSystem | Factors | RenewalSystem, residual: Callable[[Array], Array]) -> tuple[Array, float]:
    """Drive `residual` to zero by iterative refinement. Returns the answer and the size of the last correction.

    The last call of `residual` is with the answer.
    """
    answer = np.zeros(system.size)
    remainder = residual(answer)
    previous_size = np.inf
    for _ in range(REFINEMENTS):
        correction = system.solve(remainder)
        answer = answer + correction
        remainder = residual(answer)
        size = float(abs(correction).max())
        stalled = size > previous_size / 2
        if stalled or size <= NEGLIGIBLE_CORRECTION * abs(answer).max():
            break
        previous_size = size
    return answer, size
