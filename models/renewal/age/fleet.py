"""Age replacement of many Weibull assets, as one process in which each asset is a state of its own.

An asset that is replaced at age T costs c_p + (c_f - c_p) F(T) in a cycle of mean length E[min(X, T)]. At a gain g,
that cost less g times the length has zero slope where the hazard h satisfies

    (c_f - c_p) h(T) = g

with c_p the `preventive_cost` and c_f - c_p the `extra_cost` of a failure. Where the hazard rises there is one such T,
which is the asset's candidate.
"""

from functools import cached_property
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ....mdp import SMDP, ContinuousActions, Effects, InputError, Prices
from ....mdp.numerics.arrays import Array, frozen
from ...base import Solve, refuse_criteria
from ...keys import list_of, positive
from ...lifetimes import weibull
from ..timing import NEVER, REPLACE, Timing
from .result import FleetResult

# No age is offered past this cumulative hazard. Survival there is 1e-26, so replacing is the same as never.
LAST_HAZARD = 60.0

# Pairs are numbered asset by asset, with these actions for each.
ACTIONS = (NEVER, REPLACE)


def _replacing_pair(assets: Array) -> Array:
    return np.asarray(len(ACTIONS) * assets + ACTIONS.index(REPLACE))


def _asset_of(pairs: Array) -> Array:
    return pairs // len(ACTIONS)


def _by_pair(*, never: Array, replace: Array) -> Array:
    """An amount for each pair, from one for each asset under each action."""
    return np.column_stack([never, replace]).ravel()


class _Assets(NamedTuple):
    """Arrays with an entry for each asset."""

    shape: Array
    scale: Array
    preventive_cost: Array
    failure_cost: Array
    mean_life: Array

    @property
    def extra_cost(self) -> Array:
        """How much more a failure costs than a planned replacement."""
        return np.asarray(self.failure_cost - self.preventive_cost)

    def only(self, assets: Array) -> "_Assets":
        """The assets with these numbers."""
        return _Assets(*(column[assets] for column in self))


def _positive_numbers(value: ArrayLike, field: "attrs.Attribute[Array]") -> Array:
    numbers: Array = list_of(positive)(field.name, np.atleast_1d(value))
    return numbers


def _column() -> Any:
    """An attrs field that takes one positive number or a list of them."""
    return attrs.field(converter=attrs.Converter(_positive_numbers, takes_field=True))


@attrs.frozen(kw_only=True, eq=False, slots=False)
class WeibullFleet(ContinuousActions):
    """Age replacement of many assets with Weibull lives, solved together.

    Each asset gets the answer that `AgeReplacement` gives under the long-run cost rate, but thousands take only
    milliseconds. Each argument is one number for all assets, or an array with one for each. `solve` returns a
    `FleetResult`.

    Parameters
    ----------
    shape : array_like
        The Weibull shape, above 1 for wear-out.
    scale : array_like
        The age by which 63% have failed.
    preventive_cost : array_like
        The whole cost of a planned replacement.
    failure_cost : array_like
        The whole cost of a replacement after failure.

    Raises
    ------
    InputError
        If a number is not finite and above zero. On solving, if the arrays differ in length or a mean life overflows.

    Examples
    --------
    >>> from sojourn.models import WeibullFleet
    >>> from sojourn.solvers import solve
    >>> result = solve(WeibullFleet(shape=[1, 2, 3], scale=1000, preventive_cost=1, failure_cost=10))
    >>> result.replacement_age.round(1).tolist(), result.converged
    ([inf, 336.5, 382.5], True)
    """

    shape: Array = _column()
    scale: Array = _column()
    preventive_cost: Array = _column()
    failure_cost: Array = _column()

    @cached_property
    def _assets(self) -> _Assets:
        try:
            shape, scale, preventive_cost, failure_cost = np.broadcast_arrays(
                self.shape, self.scale, self.preventive_cost, self.failure_cost
            )
        except ValueError:
            raise InputError("shape, scale and the costs must each have one entry, or one for every asset") from None
        mean_life = weibull.mean_life(shape, scale)
        finite = np.isfinite(mean_life)
        if not finite.all():
            raise InputError(f"asset {finite.argmin()} has no finite mean life; check its shape")
        return _Assets(shape, scale, preventive_cost, failure_cost, mean_life)

    @cached_property
    def _wearing(self) -> Array:
        """The numbers of the assets for which preventive replacement can pay."""
        return np.flatnonzero((self._assets.shape > 1) & (self._assets.extra_cost > 0))

    @cached_property
    def _last_ages(self) -> Array:
        """The latest age to offer for each wearing asset."""
        wearing = self._assets.only(self._wearing)
        return weibull.age_at_cumulative_hazard(LAST_HAZARD, wearing.shape, wearing.scale)

    def effects(self, pairs: Array, parameters: Array) -> Effects:
        """The expected cost and length of a cycle of each pair's asset, replaced at the age in `parameters`."""
        assets = self._assets.only(_asset_of(pairs))
        cumulative_hazard = weibull.cumulative_hazard(parameters, assets.shape, assets.scale)
        failed = -np.expm1(-cumulative_hazard)
        length = assets.mean_life * weibull.share_of_life(cumulative_hazard, assets.shape)
        return Effects(assets.preventive_cost + assets.extra_cost * failed, length)

    def candidates(self, prices: Prices) -> tuple[Array, Array]:
        """For each asset that wears, its replacing pair and the age at which its slope is zero."""
        if prices.gains is None:
            raise InputError("a Weibull fleet takes no discount; solve each asset as an AgeReplacement")
        wearing = self._assets.only(self._wearing)
        balancing_hazard = prices.gains[self._wearing] / wearing.extra_cost
        ages = weibull.age_at_hazard_rate(balancing_hazard, wearing.shape, wearing.scale)
        return _replacing_pair(self._wearing), np.minimum(ages, self._last_ages)

    def _first_ages(self) -> Array:
        """Where the solver starts: for an asset that wears, the limit of its best age as failures grow rare."""
        wearing = self._assets.only(self._wearing)
        cumulative_hazard = np.minimum(
            wearing.preventive_cost / (wearing.extra_cost * (wearing.shape - 1)), LAST_HAZARD
        )
        ages = self._assets.scale.copy()
        ages[self._wearing] = weibull.age_at_cumulative_hazard(cumulative_hazard, wearing.shape, wearing.scale)
        return ages

    def process(self) -> SMDP:
        """The process in which state i is asset i, which runs to failure or is replaced, and returns to itself."""
        assets = self._assets
        count = len(assets.shape)
        pairs = np.arange(len(ACTIONS) * count)
        states = _asset_of(pairs)
        ages = self._first_ages()
        planned = self.effects(_replacing_pair(np.arange(count)), ages)
        row_starts = np.arange(len(pairs) + 1)
        process = SMDP.from_pairs(
            state=states,
            cost=_by_pair(never=assets.failure_cost, replace=planned.cost),
            transition=sparse.csr_array((np.ones(len(pairs)), states, row_starts), (len(pairs), count)),
            sojourn=_by_pair(never=assets.mean_life, replace=planned.sojourn),
        )
        # Set as whole arrays, because `attach` looks up one label at a time.
        return attrs.evolve(
            process,
            continuous=self,
            parameters=frozen(_by_pair(never=np.full(count, np.nan), replace=ages)),
            action_codes=pairs % len(ACTIONS),
            action_names=ACTIONS,
        )

    def answer(self, solve: Solve) -> FleetResult:
        """Each asset's best age with its costs. `sojourn.solvers.solve` calls this."""
        refuse_criteria(
            self, solve, "it solves many assets at once under the long-run cost; use AgeReplacement for each"
        )
        solution = solve(self.process())
        assert solution.gains is not None and solution.process.parameters is not None
        run_to_failure = self._assets.failure_cost / self._assets.mean_life
        ages = solution.process.parameters[_replacing_pair(np.arange(len(run_to_failure)))]
        pays = solution.gains < run_to_failure * (1 - Timing.accuracy)
        return FleetResult(np.where(pays, ages, np.inf), solution.gains, run_to_failure, solution)
