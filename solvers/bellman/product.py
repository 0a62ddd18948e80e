"""The Bellman step of a product process, an axis at a time.

With parts 1 to n, the total of a joint action is

    c1(s1, a1) + ... + cn(sn, an) + K + b E(o1(s1, a1), ..., on(sn, an))

K is the state's own cost plus `shared_cost`, which is waived if every part rests. b is the discount factor.
The post-decision state oi says which of part i's distinct next-state rows applies, and E is the expected next value for
a combination of post-decision states.

Action ai enters only through ci and oi. So the least total is found part by part: minimising over ai turns axis i of
the table from that part's post-decision states into its states. K is added at the end, and the result compared with
resting.
"""

import numpy as np

from ...mdp.factored.process import ProductProcess
from ...mdp.numerics.arrays import EPSILON, Array
from .operator import DAMPING, Relaxation, Step

# Rounding for each part, as a share of the amounts: each part adds a matrix product and a sum to a total.
TOTAL_ROUNDING = 4 * EPSILON
VALUE_ROUNDING = 16 * EPSILON


class ProductOperator:
    """The `Operator` of a product process. Every sojourn is 1, so all pairs have one expected discount and weight."""

    def __init__(self, process: ProductProcess, discount: float | None) -> None:
        self._process = process
        self._expected_discount = 1.0 if discount is None else discount
        self._weight = 1.0 if discount is None else 1 - discount
        self.shift: Array | float = 0.0 if discount is None else 1.0
        self.stride: Array | float = DAMPING * self._weight
        # Resting is joint action 0, so adding an action's number to these gives its pair.
        self._rest_pairs = np.arange(process.state_count) * process.action_count
        self._rest_cost = process.amounts_at(self._rest_pairs)
        self._acting_cost = process.shared_cost + process.state_cost
        self._rest_post_decision = process.outlook_of(self._rest_pairs)

    def step(self, values: Array, gains: Array | float | None) -> Step:
        """One Bellman step. `gains` is by state, or one number for all, or None under a discount."""
        process = self._process
        # Discounted values share a large common part, which would swamp their differences in the sums.
        base = float(values[0])
        relative = values - base
        next_values = self._expected_discount * process.expectations(relative)
        resting = self._rest_cost + next_values[self._rest_post_decision]
        totals, actions = self._best_joint_actions(next_values)
        totals += self._acting_cost
        pairs = self._rest_pairs + np.where(totals < resting, actions, 0)
        np.minimum(totals, resting, out=totals)
        rates = (totals - relative) / self._weight - (base if gains is None else gains)
        rounding = len(process.parts) * TOTAL_ROUNDING * float(abs(totals).max()) / self._weight
        return Step(pairs=pairs, rates=rates, lower=float(rates.min()), upper=float(rates.max()), rounding=rounding)

    def relaxation(self, pairs: Array, rates: Array) -> Relaxation:
        """A function that makes one sweep of policy evaluation for `pairs`, as `Operator.relaxation` describes."""
        chain = self._process.chain(pairs)
        # Sweeps only find a correction, which the next Bellman step checks, so single precision will do.
        scale = float(abs(rates).max()) or 1.0
        unit = scale * self._weight
        scaled_rates = (rates / scale).astype(np.float32)

        def relax(before: Array, after: Array) -> tuple[float, float]:
            # The sum of `kernels.relax`, in place because the arrays are large.
            correction = np.divide(before, unit, out=np.empty_like(scaled_rates), casting="same_kind")
            corrected_rates = chain.expected(correction)
            corrected_rates *= self._expected_discount
            corrected_rates -= correction
            corrected_rates += scaled_rates
            np.multiply(corrected_rates, np.float64(self.stride * scale), out=after)
            after += before
            return scale * float(corrected_rates.min()), scale * float(corrected_rates.max())

        return relax

    def resolution(self, values: Array) -> float:
        """The residual rate that merely storing these values in floating point may cause."""
        return len(self._process.parts) * VALUE_ROUNDING * float(abs(values).max()) / self._weight

    def _best_joint_actions(self, next_values: Array) -> tuple[Array, Array]:
        """Given b E, each state's least total without the shared cost, and the action that attains it."""
        process = self._process
        totals = next_values
        actions = np.zeros(len(totals), np.min_scalar_type(process.action_count))
        earlier_states = 1
        for part, (rows, row_of_pair) in zip(process.parts, process.outlooks, strict=True):
            # The axes are the states of earlier parts, and the post-decision states of this part and of later ones.
            shape = earlier_states, len(rows), -1
            earlier_totals = totals.reshape(shape)
            earlier_actions = actions.reshape(shape)
            cost = part.cost.reshape(row_of_pair.shape)
            # A joint action's number has a digit for each part, and this part's digit is appended.
            choices = row_of_pair.shape[1]
            totals = earlier_totals[:, row_of_pair[:, 0]] + cost[:, 0, None]
            actions = earlier_actions[:, row_of_pair[:, 0]] * choices
            for choice in range(1, choices):
                other = earlier_totals[:, row_of_pair[:, choice]] + cost[:, choice, None]
                np.copyto(actions, earlier_actions[:, row_of_pair[:, choice]] * choices + choice, where=other < totals)
                np.minimum(totals, other, out=totals)
            earlier_states *= part.state_count
        return totals.ravel(), actions.ravel()
