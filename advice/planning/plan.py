"""The plan for one fleet, which may have several work lists that share a crew."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from math import ceil
from typing import TypedDict

import attrs
import numpy as np
import pandas as pd

from ...mdp import InputError
from ...mdp.numerics.arrays import Array
from ...models.fleet_simulation.kernel import ROUNDING
from ...models.fleet_simulation.simulation import UNPERTURBED, Replications, simulate_fleet
from ...models.formatting import number
from .clock import Clock
from .crew import Priced, Relaxation
from .fleet import Fleet
from .forecast import Forecast, Period, Spares, outcome, spares
from .schedule import due_times, rescheduled, scheduled_times
from .settings import DEFAULT_SERVICE_LEVEL, PlanSettings
from .uncertainty import drawn_perturbations
from .worklist import WorkList

DEFAULT_PERIODS = 12
MOST_SHOWN_PERIODS = 13  # more are joined
MOST_LEAD_TIMES = 400
# Work is counted in periods of one unit. Futures are added up to the first amount, and the second is refused.
USUAL_WORK = 5_000_000
MOST_WORK = 5_000_000_000
TALLY_WORK = 3  # for each bin that a future counts in
FEWEST_FUTURES, MOST_FUTURES = 100, 20_000
FUTURES_PAST_SERVICE_LEVEL = 10


@attrs.frozen(kw_only=True)
class FitOrigin:
    """What is known of how a work list's model was made."""

    fitted: bool  # to its own records, and not read from a saved fit
    holds_shape: bool


class Capacity(TypedDict):
    """What a limit of so many `replacements`, or of a `budget`, in each `interval` does over the `horizon`."""

    replacements: int | None
    budget: float | None
    interval: float
    horizon: float
    end_date: str | None
    due: int  # units, in the first interval
    put_off: int
    brought_forward: int
    wanted: float  # of the limit, in an average interval
    price: float  # of one unit of the limit, in the long run
    cost_rate_bound: float  # the least long-run cost of the fleet within the limit
    unlimited_cost_rate: float
    cost: float  # of the limit, over the horizon
    slot: float  # how much of the limit one more replacement takes
    worth_of_slot: float


class Plan:
    """Nothing is simulated until it is asked for. At least one unit must be in service."""

    def __init__(
        self,
        lists: Sequence[WorkList],
        origins: Sequence[FitOrigin],
        period: float,
        settings: PlanSettings,
        seed: int = 0,
    ) -> None:
        self._seed = seed
        self._lists, self._origins, self._period, self._settings = lists, origins, period, settings
        clock = Clock.of([one.records for one in lists])
        horizon, on_calendar = DEFAULT_PERIODS * period, True
        if settings.horizon is not None:
            horizon, on_calendar = clock.length("the horizon", settings.horizon)
        self._lead_time = None if settings.lead_time is None else clock.length("the lead time", settings.lead_time)[0]
        self._service_level = settings.service_level or DEFAULT_SERVICE_LEVEL
        self._clock, self._end = clock, horizon / period
        self._windows = _lead_windows(self._lead_time, period, self._end)
        reach = max(self._end, self._windows.max())
        self._futures = self._futures_for(ceil(reach))
        # A crew's intervals pass on the calendar, and so alike for units that are used much and little.
        mean_pace = clock.pace if on_calendar or settings.limit is not None else None
        self._fleet = Fleet.of(lists, period, reach * period, mean_pace)
        self._uses = [
            1.0 if settings.budget is None else one.unit_class.costs.preventive for one in self._fleet.cohorts
        ]
        if settings.budget is not None and settings.budget < max(self._uses):
            raise InputError(
                f"a budget of {number(settings.budget)} for each interval cannot pay for a planned replacement at "
                f"{number(max(self._uses))}; give a larger one, or a longer interval"
            )

    def _futures_for(self, periods: int) -> int:
        work = periods * sum(int(one.units["count"].sum()) for one in self._lists)
        futures = int(
            np.clip(
                USUAL_WORK // (work + len(self._lists) * self._windows.size * TALLY_WORK), FEWEST_FUTURES, MOST_FUTURES
            )
        )
        if self._lead_time is not None:
            futures = max(futures, round(FUTURES_PAST_SERVICE_LEVEL / (1 - self._service_level)))
        if futures * work > MOST_WORK:
            raise InputError(
                f"a forecast of {periods:,} intervals for {work // periods:,} units is too much to simulate; "
                "ask for a shorter horizon or lead time"
            )
        return futures

    @cached_property
    def _edges(self) -> Array:
        """Of the forecast's periods. What is left over joins the last, unless it is half of one or more."""
        length = ceil(self._end / MOST_SHOWN_PERIODS)
        return np.append(length * np.arange(max(int(self._end / length + 0.5), 1)), self._end)

    @cached_property
    def _perturbations(self) -> Array:
        perturbations = np.tile(UNPERTURBED, (len(self._lists), self._futures, 1))
        random = np.random.default_rng(self._seed)
        for owner, (work, known) in enumerate(zip(self._lists, self._origins, strict=True)):
            if known.fitted:
                perturbations[owner] = drawn_perturbations(
                    work, self._fleet.classes[owner], known.holds_shape, self._futures, random
                )
        return perturbations

    @cached_property
    def _relaxation(self) -> Relaxation:
        return Relaxation(self._fleet.cohorts, self._uses)

    def _priced(self, limit: float) -> tuple[Priced, Array]:
        """A limit's price, and each unit's time under it."""
        if len(set(self._uses)) == 1:  # what is left of a budget after whole replacements buys nothing
            limit = int(limit / self._uses[0] + ROUNDING) * self._uses[0]
        priced = self._relaxation.priced(limit)
        return priced, scheduled_times(self._fleet, priced.crew, priced.price > 0, ceil(self._end))

    @cached_property
    def _limited(self) -> tuple[Priced, Array] | None:
        return None if self._settings.limit is None else self._priced(self._settings.limit)

    def _simulated(self, limited: tuple[Priced, Array] | None) -> Replications:
        marks, seed = np.union1d(self._edges, self._windows)[1:], self._seed
        if limited is None:
            return simulate_fleet(self._fleet.cohorts, marks, self._perturbations, seed)
        priced, times = limited
        return simulate_fleet(self._fleet.starting_with(times), marks, self._perturbations, seed, priced.crew)

    @cached_property
    def _followed(self) -> Replications:
        return self._simulated(self._limited)

    @cached_property
    def _run_to_failure(self) -> Replications:
        return simulate_fleet(self._fleet.left_to_fail(), self._edges[1:], self._perturbations, self._seed)

    def units(self, owner: int) -> pd.DataFrame:
        """One work list, in the crew's order if there is a limit."""
        if self._limited is None:
            return self._lists[owner].units
        return rescheduled(self._fleet, owner, self._limited[1], self._clock)

    def forecast(self, owner: int | None = None) -> Forecast:
        """The forecast for one work list, or for them all."""
        owners = slice(None) if owner is None else slice(owner, owner + 1)

        def between(begin: float, end: float) -> Period:
            return outcome(self._followed, self._run_to_failure, owners, begin, end, self._period, self._clock)

        return {
            "horizon": self._end * self._period,
            "units": sum(int(one.units["count"].sum()) for one in self._lists[owners]),
            **between(0.0, float(self._edges[-1])),
            "periods": [between(begin, end) for begin, end in pairwise(self._edges.tolist())],
            "futures": self._futures,
            "includes_error_of_fit": all(one.fitted for one in self._origins[owners]),
        }

    def spares(self, owner: int) -> Spares | None:
        """The stock for one work list's units. None without a lead time."""
        if self._lead_time is None:
            return None
        repaired = self._lists[owner].policy.model.repaired
        return spares(self._followed, owner, self._windows, self._lead_time, self._service_level, repaired)

    @cached_property
    def capacity(self) -> Capacity | None:
        """What the limit costs, and what one more slot in each interval would save. None without a limit."""
        if self._limited is None:
            return None
        (priced, times), settings, slot = self._limited, self._settings, max(self._uses)
        assert settings.limit is not None
        cost = self._regret(self._followed)
        wider = self._regret(self._simulated(self._priced(settings.limit + slot))) if cost.any() else cost
        due = due_times(self._fleet)
        return {
            "replacements": settings.capacity,
            "budget": settings.budget,
            "interval": self._period,
            "horizon": self._end * self._period,
            "end_date": self._clock.date(self._end * self._period),
            "due": int((due < 1).sum()),
            "put_off": int(((due < 1) & (times >= 1)).sum()),
            "brought_forward": int(((due >= 1) & (times < 1)).sum()),
            "wanted": priced.wanted,
            "price": priced.price,
            "cost_rate_bound": priced.bound / self._period,
            "unlimited_cost_rate": priced.unlimited_cost / self._period,
            "cost": float(cost.mean()),
            "slot": slot,
            "worth_of_slot": float((cost - wider).mean()),
        }

    def _regret(self, futures: Replications) -> Array:
        """What the limit costs in each future, within the horizon."""
        return np.asarray(futures.regret @ np.clip(self._end - np.arange(futures.regret.shape[1]), 0, 1))


def _lead_windows(lead_time: float | None, period: float, end: float) -> Array:
    """The beginnings and the ends, in periods, of lead times that together meet every busy spell before `end`.

    Planned work comes in rounds, so a lead time of a period or more begins at each of those.
    """
    if lead_time is None:
        return np.zeros((2, 1))
    length = lead_time / period
    stride = min(length, 1.0)
    begins = stride * np.arange(np.clip(ceil(end / stride), 2, MOST_LEAD_TIMES))
    return np.array([begins, begins + length])
