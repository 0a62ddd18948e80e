"""The price at which one limit is met, for a problem that can be solved at any price but is not one process.

If the policy that is best when the limited amount costs p has the cost C and the amount Q, then for any policy
within the limit X

    cost >= C + p (Q - X)

Q falls as p rises. The price is bracketed, and the bracket narrowed until the cheapest policy found within the limit
meets that bound. Where Q jumps across X it cannot, and the gap is what choosing at random between two policies saves.
"""

from collections.abc import Callable
from math import exp, inf, log
from typing import Generic, TypeVar

import attrs

Answer = TypeVar("Answer")

TOLERANCE = 1e-8  # of the cost, relative
PRICE_GROWTH = 8.0
# At this many times the first price the costs count for almost nothing, so no policy has a smaller amount.
MOST_PRICE = 1e10
MAX_NARROWINGS = 60
# An amount within this share of the bracket from one of its ends shows that there is a jump between them.
JUMP_SHARE = 0.01


@attrs.frozen(eq=False)
class Response(Generic[Answer]):
    """The best `answer` at a price, with its limited amount and its cost apart from that price."""

    price: float
    cost: float
    amount: float
    answer: Answer


def price_within_limit(
    respond: Callable[[float], Response[Answer]], limit: float, tolerance: float = TOLERANCE
) -> tuple[Response[Answer], float]:
    """The cheapest response within a positive limit, and how much less any policy within it could cost.

    If none is within the limit, it is the response with the least amount, and an infinite gap.
    """
    over = within = respond(0.0)
    if within.amount <= limit:
        return within, 0.0
    seen = [over]
    first_price = over.cost / over.amount
    while within.amount > limit:
        if within.price > MOST_PRICE * first_price:
            return min(seen, key=lambda one: one.amount), inf
        over, within = within, respond(max(first_price, PRICE_GROWTH * within.price))
        seen.append(within)

    def gap() -> float:
        return within.cost - max(one.cost + one.price * (one.amount - limit) for one in seen)

    stalled = False
    for _ in range(MAX_NARROWINGS):
        if gap() <= tolerance * within.cost:
            break
        # At this price the two ends cost the same, so any policy that lies between them shows itself.
        tie = (within.cost - over.cost) / (over.amount - within.amount)
        price = tie if stalled else _secant(seen[-2], seen[-1], limit * (1 - tolerance / 100), first_price)
        if not over.price < price < within.price:
            price = tie
        if not over.price < price < within.price:
            break
        found = respond(price)
        seen.append(found)
        moved = min(over.amount - found.amount, found.amount - within.amount) / (over.amount - within.amount)
        saved = within.cost - found.cost + price * (within.amount - found.amount)
        stalled = moved < JUMP_SHARE and abs(found.amount - limit) > abs(seen[-2].amount - limit) / 2
        over, within = (found, within) if found.amount > limit else (over, found)
        if price == tie and moved < JUMP_SHARE and saved <= tolerance * within.cost:
            break
    return within, abs(gap())


def _secant(one: Response[Answer], other: Response[Answer], target: float, offset: float) -> float:
    """The price that gives `target`, if the amount is a power of price + `offset`. Infinite if these two cannot say."""
    if min(one.amount, other.amount) <= 0 or not (change := log(other.amount / one.amount)):
        return inf
    step = log(target / other.amount) / change * log((other.price + offset) / (one.price + offset))
    return (other.price + offset) * exp(step) - offset if step < log(MOST_PRICE) else inf
