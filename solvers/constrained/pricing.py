"""The search for the shadow prices of some constraints, by column generation (Dantzig and Wolfe).

Each constrained quantity is given a price, its Lagrange multiplier. The response is the best unconstrained policy at
those prices, whose cost is C and whose amounts are Q. No feasible policy can then cost less than the Lagrangian bound

    C + prices . (Q - limits)

The best mixture of the responses so far (see `master_problem`) is an upper bound, and its dual prices are the next to
try. The search ends when the two bounds meet. Every constraint in the project is priced here: those of a process, and
those on the failure rate of a fitted unit, on a crew and on a budget.
"""

from collections.abc import Callable, Sequence
from math import exp, inf, log
from typing import Generic, TypeVar

import attrs
import numpy as np

from ...mdp.numerics.arrays import Array
from ..options import Progress, silent
from .master_problem import Mixture, best_mixture

Answer = TypeVar("Answer")

TOLERANCE = 1e-8  # of the cost, relative
MAX_ITERATIONS = 200
# Exceeding a limit is first priced at the unconstrained cost for each unconstrained amount, since a huge price would
# drive a continuous action out of its range. That price grows by this factor until the limits are met.
PENALTY_GROWTH = 16.0
# After this much growth the costs are lost in the rounding of the charges, so no policy has smaller amounts.
MOST_GROWTH = 1e17
# A response that is this much nearer to an earlier one than to the limit shows that the amount moves in jumps.
JUMP_SHARE = 0.01
# `price_within_limit` aims this share of the tolerance inside the limit, so that rounding cannot put it outside.
AIM_INSIDE = 0.01
# Its problems are built afresh at each price, and beyond this growth their costs no longer count.
MOST_REBUILT_GROWTH = 1e10


@attrs.frozen(eq=False)
class Column(Generic[Answer]):
    """The best `answer` at some prices.

    `totals` holds its cost without the prices and then its constrained amounts, and `errors` the error in each.
    `shortfall` bounds how much less the best answer at these prices could cost.
    """

    prices: Array
    totals: Array
    errors: Array
    answer: Answer
    shortfall: float = 0.0

    @property
    def rounding(self) -> float:
        """The error in its cost at its own prices."""
        return float(self.shortfall + self.errors @ np.r_[1, self.prices])

    def lower_bound(self, limits: Array) -> float:
        """The Lagrangian bound that it gives."""
        return float(self.totals[0] + self.prices @ (self.totals[1:] - limits) - 2 * self.rounding)


@attrs.frozen(eq=False)
class PriceSearch(Generic[Answer]):
    """The state of the search. `limits` are those asked for, loosened if only rounding kept them from being met."""

    columns: Sequence[Column[Answer]]
    mixture: Mixture
    limits: Array
    lower_bound: float
    shadow_prices: Array
    iterations: int
    tried_dual_prices: bool  # whether the last response was to the dual prices of the mixture before it

    @property
    def is_feasible(self) -> bool:
        """Whether the mixture satisfies the constraints."""
        return not self.mixture.overruns.any()

    @property
    def mixed(self) -> list[tuple[float, Column[Answer]]]:
        """The columns of the mixture, each after its share."""
        return [(share, one) for share, one in zip(self.mixture.shares, self.columns, strict=True) if share > 0]


# From the search so far and the tolerance, to the prices to try next, or None to stop.
NextPrices = Callable[[PriceSearch[Answer], float], Array | None]


def dual_prices(search: PriceSearch[Answer], tolerance: float) -> Array | None:
    """The mixture's dual prices, until its cost meets the lower bound or those prices have been tried."""
    closed = search.mixture.cost - search.lower_bound <= tolerance * abs(search.mixture.cost)
    return None if closed else search.mixture.prices


def search_prices(
    respond: Callable[[Array], Column[Answer]],
    limits: Array,
    tolerance: float,
    *,
    penalties: Array | None = None,
    most_growth: float = MOST_GROWTH,
    next_prices: NextPrices[Answer] = dual_prices,
    max_iterations: int = MAX_ITERATIONS,
    progress: Progress = silent,
) -> PriceSearch[Answer]:
    """Ask for responses until the bounds meet, or the constraints prove infeasible.

    `penalties` are prohibitive prices for exceeding each limit. Give them where any price is safe to try.
    """
    columns: list[Column[Answer]] = []
    prices: Array | None = np.zeros(len(limits))
    mixture: Mixture | None = None
    lower_bound, shadow_prices, growth = -inf, np.zeros(len(limits)), 1.0
    for iteration in range(1, max_iterations + 1):
        assert prices is not None
        found, tried_dual_prices = respond(prices), mixture is not None and prices is mixture.prices
        if found.lower_bound(limits) >= lower_bound:
            lower_bound, shadow_prices = found.lower_bound(limits), prices
        is_new = not any(np.array_equal(found.totals, one.totals) for one in columns)
        if is_new or penalties is None:
            columns.append(found)
        sizes = np.where(columns[0].totals != 0, abs(columns[0].totals), 1)
        penalty = growth * sizes[0] / sizes[1:] if penalties is None else penalties
        mixture = _best_mixture(columns, limits, penalty)

        may_fall = growth < most_growth if penalties is None else is_new
        only_rounding = (mixture.overruns <= np.max([one.errors[1:] for one in columns], axis=0)).all()
        if mixture.overruns.any() and only_rounding and not (is_new and penalties is not None):
            limits = np.where(mixture.overruns > 0, np.nextafter(limits + mixture.overruns, inf), limits)
            mixture = _best_mixture(columns, limits, penalty)
        search = PriceSearch(tuple(columns), mixture, limits, lower_bound, shadow_prices, iteration, tried_dual_prices)
        if not search.is_feasible:
            if not may_fall:
                break
            prices, growth = mixture.prices, growth * PENALTY_GROWTH
            continue
        progress(iteration, mixture.cost - lower_bound)
        prices = next_prices(search, tolerance)
        if prices is None or np.array_equal(prices, found.prices):
            break
    return search


def _best_mixture(columns: Sequence[Column[Answer]], limits: Array, penalties: Array) -> Mixture:
    totals = np.array([one.totals for one in columns])
    return best_mixture(totals[:, 0], totals[:, 1:], limits, penalties)


@attrs.frozen(eq=False)
class Response(Generic[Answer]):
    """The best `answer` at one price, with its constrained amount and its cost apart from that price."""

    price: float
    cost: float
    amount: float
    answer: Answer


def price_within_limit(
    respond: Callable[[float], Response[Answer]], limit: float, tolerance: float = TOLERANCE
) -> tuple[Response[Answer], float]:
    """The cheapest single response within one positive limit, and how much less any policy within it could cost.

    It serves a problem that is not one process, and whose policy may not randomise. Where the amount jumps across
    the limit, the gap is what randomising would save. If no response is within the limit, it returns the one with
    the least amount, and an infinite gap.
    """

    free = respond(0.0)
    if free.amount <= limit:
        return free, 0.0

    def column(prices: Array) -> Column[Response[Answer]]:
        response = respond(float(prices[0])) if prices[0] else free
        return Column(prices, np.array([response.cost, response.amount]), np.zeros(2), response)

    search = search_prices(
        column, np.array([limit]), tolerance, most_growth=MOST_REBUILT_GROWTH, next_prices=_price_that_meets_limit
    )
    if not search.is_feasible:
        return min((one.answer for one in search.columns), key=lambda response: response.amount), inf
    _, within = _neighbours([one.answer for one in search.columns], limit)
    return within, abs(within.cost - search.lower_bound)


def _neighbours(responses: Sequence[Response[Answer]], limit: float) -> tuple[Response[Answer], Response[Answer]]:
    """The response at the highest price that exceeds the limit, and that at the lowest price that does not."""
    over = max((one for one in responses if one.amount > limit), key=lambda one: one.price)
    return over, min((one for one in responses if one.amount <= limit), key=lambda one: one.price)


def _price_that_meets_limit(search: PriceSearch[Response[Answer]], tolerance: float) -> Array | None:
    """A secant step towards the limit or, where that finds nothing new, the dual price.

    The two neighbours of the limit cost the same at the dual price, so any response between them shows itself there.
    """
    responses, limit = [one.answer for one in search.columns], float(search.limits[0])
    (over, within), (*earlier, latest) = _neighbours(responses, limit), responses
    if within.cost - search.lower_bound <= tolerance * abs(within.cost):
        return None
    if min(abs(latest.amount - one.amount) for one in earlier) >= JUMP_SHARE * abs(latest.amount - limit):
        target, offset = limit * (1 - AIM_INSIDE * tolerance), earlier[0].cost / earlier[0].amount
        if over.price < (price := _secant(earlier[-1], latest, target, offset)) < within.price:
            return np.array([price])
    elif search.tried_dual_prices and dual_prices(search, tolerance) is None:
        return None
    return search.mixture.prices


def _secant(one: Response[Answer], other: Response[Answer], target: float, offset: float) -> float:
    """The price that gives `target`, if the amount is a power of price + `offset`. Infinite if these two cannot say."""
    if min(one.amount, other.amount) <= 0 or not (change := log(other.amount / one.amount)):
        return inf
    step = log(target / other.amount) / change * log((other.price + offset) / (one.price + offset))
    return (other.price + offset) * exp(step) - offset if step < log(MOST_REBUILT_GROWTH) else inf
