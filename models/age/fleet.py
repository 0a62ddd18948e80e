"""Age replacement of many Weibull assets, as one process in which each asset is a state of its own."""

from functools import cached_property
from typing import Any

import attrs
import numpy as np
from scipy import sparse, special

from ...mdp import SMDP, ContinuousActions, Effects, InputError, Prices
from ...mdp.numerics.arrays import Array, frozen
from ..base import Solve
from ..cycles.timing import NEVER, REPLACE, Timing
from ..keys import list_of, positive
from .result import FleetResult as FleetResult

LAST_HAZARD = 60.0


def _numbers(value: Any, field: Any) -> Array:
    checked: Array = list_of(positive)(field.name, np.atleast_1d(value))
    return checked


def _column() -> Any:
    return attrs.field(converter=attrs.Converter(_numbers, takes_field=True))


@attrs.frozen(kw_only=True, eq=False, slots=False)
class WeibullFleet(ContinuousActions):
    """Each argument is one number for all assets, or an array with one for each."""

    shape: Array = _column()
    scale: Array = _column()
    preventive_cost: Array = _column()
    failure_cost: Array = _column()

    @cached_property
    def _table(self) -> Array:
        try:
            columns = np.broadcast_arrays(self.shape, self.scale, self.preventive_cost, self.failure_cost)
        except ValueError:
            raise InputError("shape, scale and the costs must each have one entry, or one for every asset") from None
        with np.errstate(over="ignore"):
            mean = self.scale * special.gamma(1 + 1 / columns[0])
        if not np.isfinite(mean).all():
            raise InputError(f"asset {np.isfinite(mean).argmin()} has no finite mean life; check its shape")
        return np.stack([*columns, mean])

    @cached_property
    def _wearing(self) -> Array:
        shape, _, preventive, failure, _ = self._table
        return np.flatnonzero((shape > 1) & (failure > preventive))

    def effects(self, pairs: Array, parameters: Array) -> Effects:
        shape, scale, preventive, failure, mean = self._table[:, pairs // 2]
        hazard = (parameters / scale) ** shape
        cost = preventive - (failure - preventive) * np.expm1(-hazard)
        return Effects(cost, mean * special.gammainc(1 / shape, hazard))

    def candidates(self, prices: Prices) -> tuple[Array, Array]:
        if prices.gains is None:
            raise InputError("a Weibull fleet takes no discount; solve each asset as an AgeReplacement")
        shape, scale, preventive, failure, _ = self._table[:, self._wearing]
        # The best age at a gain is where the hazard times the extra cost of a failure reaches it.
        log_age = np.log(prices.gains[self._wearing] * scale / ((failure - preventive) * shape)) / (shape - 1)
        return 2 * self._wearing + 1, scale * np.exp(np.minimum(log_age, np.log(LAST_HAZARD) / shape))

    def process(self) -> SMDP:
        shape, scale, preventive, failure, mean = self._table
        count, wearing = len(mean), self._wearing
        ages = scale.copy()  # the first setting is the optimum for rare failures
        rare = preventive[wearing] / ((failure - preventive)[wearing] * (shape[wearing] - 1))
        ages[wearing] *= np.minimum(rare, LAST_HAZARD) ** (1 / shape[wearing])
        planned, state = self.effects(2 * np.arange(count), ages), np.repeat(np.arange(count), 2)
        stay = sparse.csr_array((np.ones(2 * count), state, np.arange(2 * count + 1)), (2 * count, count))
        process = SMDP.from_pairs(
            state, np.c_[failure, planned.cost].ravel(), stay, np.c_[mean, planned.sojourn].ravel()
        )
        settings = frozen(np.c_[np.full(count, np.nan), ages].ravel())
        names = {"action_codes": np.arange(2 * count) % 2, "action_names": (NEVER, REPLACE)}
        return attrs.evolve(process, continuous=self, parameters=settings, **names)  # type: ignore[arg-type]

    def answer(self, solve: Solve) -> FleetResult:
        solution = solve(self.process())
        assert solution.gains is not None and solution.process.parameters is not None
        never = self._table[3] / self._table[4]
        pays = solution.gains < never * (1 - Timing.accuracy)
        return FleetResult(np.where(pays, solution.process.parameters[1::2], np.inf), solution.gains, never, solution)
