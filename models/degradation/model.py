"""Condition-based replacement by measured degradation. The inspection interval is fixed, or chosen each time.

The state is the degradation x just after an inspection. With q the probability of failing within an interval t, and m
the mean time in service during it, the gain g and the relative values h satisfy

    h(x) = min( c_p + h(0),  min over t of  q (c_f + h(0)) + (1 - q) c_i - g m + E[h(x after t); no failure] )

where c_p is `preventive_cost`, c_f is `failure_cost` and c_i is `inspection_cost`. Under a discount, q and m are
discounted, and discounting acts as a free renewal: see `renewal.replacement`.
"""

from collections.abc import Hashable, Mapping, Sequence

import attrs
import numpy as np

from ...mdp import Effects, InputError, Simulation
from ...mdp.continuous_state.grid import Grid
from ...mdp.numerics.arrays import Array
from ..base import Solve
from ..continuous_state.model import ContinuousStateModel
from ..continuous_state.result import BandedResult
from ..keys import failure_cost_key, key, list_of, non_negative, positive, preventive_cost_key
from ..renewal.closing_date import SteppedLife
from ..renewal.discount_and_limit import FAILURES, LimitCost, discount_rate_key, failure_limit_key
from ..renewal.replacement import ReplacementModel
from ..renewal.sampling import CYCLES, cost_rate_at, simulate_cycles
from .closing_date import first_step, stepped_life, wear_levels
from .growth import GammaGrowth, Growth, WienerGrowth, discounted_failing_and_time
from .result import REPLACE, WearResult
from .simulation import InspectedLives

LEAST_DEPTH = 0.01  # of a grid below zero, as a share of the failure level; a sliver of a cell would lose digits
SIMULATED_INSPECTIONS = 20_000_000  # by default, at most; they take a few seconds
MOST_INSPECTIONS = 10_000  # of one simulated unit, since they are drawn one after another


def _intervals(name: str, value: float | Sequence[float]) -> float | tuple[float, ...]:
    if isinstance(value, list | tuple | range | np.ndarray):
        return tuple(np.unique(list_of(positive)(name, value)).tolist())
    return positive(name, value)


@attrs.frozen(kw_only=True, eq=False, slots=False)
class WearReplacement(ReplacementModel[WearResult], ContinuousStateModel):
    """Inspect wear that grows as a gamma or Wiener process, and replace before it reaches a failure level.

    A new unit has no wear. It fails, and is replaced, the moment its wear reaches `failure_level`. An inspection
    shows the wear exactly, and is the only time for a planned replacement. `solve` finds the policy with the least
    long-run cost per unit time, and returns a `WearResult`.

    Parameters
    ----------
    inspection_interval : float or list of float
        The time between inspections. From a list, the next is chosen at each inspection and for each new unit.
    preventive_cost, failure_cost : float
        The whole cost of a planned replacement, and of one after failure.
    inspection_cost : float, default 0
        Paid at each inspection that a unit reaches.
    failure_level : float
        The wear at which a unit fails.
    shape_per_time, scale : float, optional
        For a gamma process: the growth over a time t is gamma, with shape `shape_per_time * t` and this scale.
    drift, volatility : float, optional
        For a Wiener process: that growth is normal, with mean `drift * t` and variance `volatility**2 * t`.
    grid_tolerance : float, default 1e-4
        The error that the grid may leave, as a share of the cost rate.
    discount_rate : float, default 0
        A continuous rate per unit time. The cost rate is then this rate times the present value of all costs.
    max_failure_rate : float, optional
        The most failures allowed per unit time, in the long run. Under a discount too, the policy depends on the wear
        alone, and not on the age.

    Raises
    ------
    InputError
        If a value is out of range, or the parameters are not those of exactly one process.

    Examples
    --------
    >>> from sojourn.models import WearReplacement
    >>> from sojourn.solvers import solve
    >>> result = solve(WearReplacement(
    ...     shape_per_time=0.5, scale=1, failure_level=20, inspection_interval=4,
    ...     preventive_cost=10, failure_cost=80, inspection_cost=0.3,
    ... ))
    >>> print(f"replace from {result.wear_limit:.0f}, at {result.cost_rate:.3f} per unit time")
    replace from 14, at 0.420 per unit time
    """

    inspection_interval: float | tuple[float, ...] = key(
        "inspection_interval", "the time between inspections, or a list from which to choose each", 4, _intervals
    )
    preventive_cost: float = preventive_cost_key(10)
    failure_cost: float = failure_cost_key(80)
    inspection_cost: float = key("costs.inspection", "paid at each inspection reached", 0.3, non_negative, default=0)
    failure_level: float = key("wear.failure_level", "the wear at which a unit fails", 20, positive)
    shape_per_time: float | None = key(
        "wear.shape_per_time", "gamma process: the shape of the growth in unit time", 0.5, positive, default=None
    )
    scale: float | None = key("wear.scale", "gamma process: the scale of the growth", 1.0, positive, default=None)
    drift: float | None = key(
        "wear.drift", "or a Wiener process: the mean growth in unit time", 0.5, positive, default=None
    )
    volatility: float | None = key(
        "wear.volatility", "Wiener process: that growth's standard deviation", 0.7, positive, default=None
    )
    discount_rate: float = discount_rate_key(0.01)
    max_failure_rate: float | None = failure_limit_key(0.0002)

    template_keys = ("inspection_cost", "shape_per_time", "scale")

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        given = [name for name in ("shape_per_time", "scale", "drift", "volatility") if getattr(self, name) is not None]
        if given not in (["shape_per_time", "scale"], ["drift", "volatility"]):
            raise InputError(
                f"the wear has {', '.join(given) or 'only a failure_level'}; give shape_per_time and scale for a gamma "
                "process, or else drift and volatility for a Wiener process"
            )

    @property
    def _growth(self) -> Growth:
        if self.shape_per_time is not None and self.scale is not None:
            return GammaGrowth(self.shape_per_time, self.scale)
        assert self.drift is not None and self.volatility is not None
        return WienerGrowth(self.drift, self.volatility)

    def span(self) -> tuple[float, float]:
        """From the lowest wear that matters, which for a Wiener process is below zero, to the failure level."""
        floor = self._growth.floor
        return min(floor, -LEAST_DEPTH * self.failure_level) if floor else 0.0, self.failure_level

    def actions(self, levels: Array, grid: Grid) -> dict[Hashable, Effects]:
        """Run until the next inspection, after each interval on offer, or replace now."""
        new = grid.at(0)
        actions: dict[Hashable, Effects] = {}
        for interval in np.atleast_1d(self.inspection_interval).tolist():
            step = self._growth.over(interval, levels, self.failure_level, grid.points)
            surviving, discount = 1 - step.failing, np.exp(-self.discount_rate * interval)
            failing, time = step.failing, step.time
            if self.discount_rate:
                room = self.failure_level - levels
                failing, time = discounted_failing_and_time(self._growth, interval, room, self.discount_rate)
            renewing = step.failing - np.expm1(-self.discount_rate * interval) * surviving
            actions[interval] = Effects(
                cost=self.failure_cost * failing + self.inspection_cost * discount * surviving,
                sojourn=time,
                transition=discount * grid.spread_exactly(step.shortfall, surviving) + renewing[:, None] * new,
                quantities={FAILURES: failing, "replacements": failing, "inspections": discount * surviving},
            )
        actions[REPLACE] = Effects(np.where(levels > 0, self.preventive_cost, np.inf), 0, new, {"replacements": 1})
        return actions

    def _optimum(self, solve: Solve) -> WearResult:
        process, limit = self._continuous_process(), self.max_failure_rate
        result = cheapest = self._in_terms_of_wear(self._banded(solve(process)))
        if limit is None:
            return result
        if cheapest.failure_rate > limit:
            if self.discount_rate:
                process = attrs.evolve(process, undiscounted=self.long_run._continuous_process())
            # The user's method and start were meant for the unconstrained process.
            found = solve(process, limits={FAILURES: limit}, method=None, start=None)
            result = self._in_terms_of_wear(self._banded(found))
        cost = LimitCost(
            max_failure_rate=limit,
            failure_rate=result.failure_rate,
            cost_rate=result.cost_rate,
            unlimited_cost_rate=cheapest.cost_rate,
            shadow_price=result.solution.shadow_prices.get(FAILURES, 0.0),
        )
        return attrs.evolve(result, limit=cost)

    def _in_terms_of_wear(self, banded: BandedResult) -> WearResult:
        long_run = banded.solution
        if self.discount_rate:
            probes = np.array(long_run.process.states)[len(banded.grid) :]
            long_run = attrs.evolve(long_run, process=self.long_run._continuous_process().process(banded.grid, probes))
        # Each unit of time that the floor cuts off is worth no more than the cost rate and the inspections in it.
        worth = banded.cost_rate + self.inspection_cost / np.min(self.inspection_interval)
        floor_error = worth * self._growth.time_below_floor * long_run.rate("replacements")
        fields = attrs.asdict(banded, recurse=False) | {"grid_error": banded.grid_error + floor_error}
        return WearResult(**fields, discount_rate=self.discount_rate, undiscounted=long_run)

    @property
    def _grid_tolerance(self) -> float:
        return self.grid_tolerance

    def _stepped_life(self, duration: float, level: int) -> SteppedLife:
        intervals = np.atleast_1d(self.inspection_interval).astype(float)
        step = first_step(self._growth, self.failure_level, intervals, duration) / 2**level
        levels = wear_levels(*self.span(), level)
        costs = self.preventive_cost, self.failure_cost, self.inspection_cost
        return stepped_life(self._growth, levels, intervals, step, duration, costs)

    def simulate(
        self,
        policy: WearResult | float | None,
        *,
        seed: int = 0,
        samples: int | None = None,
        horizon: float | None = None,
    ) -> Simulation:
        """Simulate a policy by drawing paths of wear, with no grid.

        Parameters
        ----------
        policy : WearResult, float or None
            A result or, if the interval is fixed, a limit on the wear, or None to run to failure.
        seed, samples, horizon
            As in `Model.simulate`, but `samples` counts replacement cycles, and the default `horizon` is about ten.

        Raises
        ------
        InputError
            If a limit is given with a choice of intervals, or a unit has over 10,000 inspections.
        """
        first_waits: Mapping[float, float] = {}
        if isinstance(policy, WearResult):
            first_waits = policy.first_intervals
            edges = [low for low, _, _ in policy.bands[1:]]
            waits = [0 if action == REPLACE else action for _, _, action in policy.bands]
            inspections = 1 + policy.inspections_per_cycle
        elif np.size(self.inspection_interval) == 1:
            edges = [np.inf if policy is None else positive("the wear limit", policy)]
            waits = [np.min(self.inspection_interval), 0]
            inspections = 1 + min(edges[0], self.failure_level) / (self._growth.pace * waits[0])
        else:
            raise InputError("a limit alone does not say which interval to choose; give a result, or fix the interval")
        if inspections > MOST_INSPECTIONS:
            raise InputError(
                f"{inspections:,.0f} inspections of a unit are too many to simulate; give longer intervals"
            )
        if samples is None:
            samples = min(CYCLES, int(SIMULATED_INSPECTIONS / inspections))
        costs = self.preventive_cost, self.failure_cost
        lives = InspectedLives(
            growth=self._growth,
            failure_level=self.failure_level,
            edges=np.array(edges),
            waits=np.array(waits, float),
            replacement_costs=costs,
            inspection_cost=self.inspection_cost,
            discount_rate=self.discount_rate,
            first_waits=first_waits,
        )
        return simulate_cycles(lives.draw, seed, samples, horizon, cost_rate_at(self.discount_rate))
