"""The Bellman step of a product process, an axis at a time."""

from typing import Any

import numpy as np

from ...mdp.numerics.arrays import EPSILON, Array
from ...mdp.product import ProductProcess
from .operator import DAMPING, Relaxation, Step


class ProductOperator:
    def __init__(self, process: ProductProcess, discount: float | None) -> None:
        self._process = process
        self._carry = 1.0 if discount is None else discount
        self._weight = 1.0 if discount is None else 1 - discount
        self.shift = 0.0 if discount is None else 1.0
        self.stride = DAMPING * self._weight
        self._resting = np.arange(process.state_count) * process.action_count
        self._rest_cost, self._rest_outlook = process.amounts_at(self._resting), process.outlook_of(self._resting)

    def step(self, values: Array, gains: Any) -> Step:
        process, base = self._process, float(values[0])
        relative = values - base
        best = self._carry * process.expectations(relative)
        at_rest = self._rest_cost + best[self._rest_outlook]
        actions = np.zeros(len(best), np.min_scalar_type(process.action_count))
        done = 1
        for part, (rows, which) in zip(process.parts, process.outlooks, strict=True):
            choices = which.shape[1]
            ahead, earlier = best.reshape(done, len(rows), -1), actions.reshape(done, len(rows), -1)
            cost = part.cost.reshape(which.shape)
            best, actions = ahead[:, which[:, 0]] + cost[:, :1], earlier[:, which[:, 0]] * choices
            for choice in range(1, choices):
                other = ahead[:, which[:, choice]] + cost[:, choice, None]
                better = other < best
                np.copyto(actions, earlier[:, which[:, choice]] * choices + choice, where=better)
                np.minimum(best, other, out=best)
            done *= part.state_count
        best = best.ravel() + process.shared_cost
        pairs = self._resting + np.where(best < at_rest, actions.ravel(), 0)
        np.minimum(best, at_rest, out=best)
        rates = (best - relative) / self._weight - (base if gains is None else gains)
        rounding = 4 * len(process.parts) * EPSILON * float(abs(best).max()) / self._weight
        return Step(pairs, rates, float(rates.min()), float(rates.max()), rounding)

    def relaxation(self, pairs: Array, rates: Array) -> Relaxation:
        outlook = self._process.outlook_of(pairs)

        def relax(before: Array, after: Array) -> tuple[float, float]:
            left = self._process.expectations(before)[outlook]
            left *= self._carry
            left -= before
            left /= self._weight
            left += rates
            np.add(before, self.stride * left, out=after)
            return float(left.min()), float(left.max())

        return relax

    def resolution(self, values: Array) -> float:
        return 16 * len(self._process.parts) * EPSILON * float(abs(values).max()) / self._weight
