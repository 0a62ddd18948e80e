"""The price of a limit on planned work, and the order that follows from it.

A limit on every period ties all units together. Held only on average, it leaves each class a small process of its
own in which a planned replacement costs a price more, and the shared solvers find the price at which it is just met.
No way of keeping the real limit costs less in the long run than that relaxed fleet (Whittle, 1988).

A unit's index is what it saves by having a slot now, with the price on all later ones:

    Q(keep) - Q(replace, at its best moment in the step)

Slots go to the highest indices, for as much of the limit as they use, and to none that is not positive.
"""

from collections.abc import Sequence

import attrs
import numpy as np

from ...mdp import SMDP, Solution
from ...mdp.errors import warn
from ...mdp.numerics.arrays import Array
from ...models.fleet_simulation.crew import Crew
from ...models.fleet_simulation.simulation import Cohort, UnitClass
from ...models.unit.process import PLANNED, KeepOrReplace
from ...solvers import solve
from ...solvers.constrained.pricing import Response, price_within_limit

TOLERANCE = 1e-4  # of the bound, relative


@attrs.frozen(eq=False, kw_only=True)
class Priced:
    """A limit with its price. Costs are those of the whole fleet in a period, in the long run."""

    crew: Crew
    price: float  # of one unit of the limit; zero if it is met on average without one
    bound: float  # the least cost within the limit
    unlimited_cost: float
    wanted: float  # how much of the limit would be used if there were none


class Relaxation:
    """The cohorts of a fleet, each of whose planned replacements takes its entry of `uses` from a shared limit."""

    def __init__(self, cohorts: Sequence[Cohort], uses: Sequence[float]) -> None:
        self._classes, self._uses = [one.unit_class for one in cohorts], np.array(uses, float)
        self._decisions = [KeepOrReplace(one.unit, anytime=one.anytime) for one in self._classes]
        self._times = np.array([one.spans.sum() * one.unit.step for one in cohorts])  # in service, in a period
        self._free = self._respond(0.0)

    def _respond(self, price: float) -> Response[list[Solution]]:
        solutions = []
        for one, decisions, use in zip(self._classes, self._decisions, self._uses, strict=True):
            costs = attrs.evolve(one.costs, preventive=one.costs.preventive + price * use)
            solutions.append(solve(decisions.process(costs)))
        if not all(one.converged for one in solutions):
            warn("the price of the limit was not settled, so its bound and the order of work may be off")
        amount = float(self._times @ (self._uses * [one.rate(PLANNED) for one in solutions]))
        return Response(price, float(self._times @ [one.gain for one in solutions]) - price * amount, amount, solutions)

    def priced(self, limit: float) -> Priced:
        """The price of this limit on each period, and the crew that works by it."""
        found, gap = price_within_limit(
            lambda price: self._respond(price) if price else self._free, limit, tolerance=TOLERANCE
        )
        by_class = zip(self._classes, self._decisions, self._free.answer, found.answer, strict=True)
        tables = [_tables(*one, binds=found.price > 0) for one in by_class]
        indices, delays, waiting_costs, slot_costs = zip(*tables, strict=True)
        # An index is the price plus what a step's wait loses, and only the second grows with a unit's rate of use.
        priorities = [index - found.price * use for index, use in zip(indices, self._uses, strict=True)]
        crew = Crew(
            limit=limit,
            uses=self._uses.tolist(),
            priorities=priorities,
            delays=delays,
            waiting_costs=waiting_costs,
            slot_costs=slot_costs,
        )
        return Priced(
            crew=crew,
            price=found.price,
            bound=found.cost - gap,
            unlimited_cost=self._free.cost,
            wanted=self._free.amount,
        )


def _tables(
    unit_class: UnitClass, decisions: KeepOrReplace, free: Solution, priced: Solution, binds: bool
) -> tuple[Array, Array, Array, Array]:
    """One class's tables for a `Crew`. If the limit does not bind on average, slots go only to units that are due."""
    process = decisions.process(unit_class.costs)
    at_price, at_none = (decisions.by_action(_action_values(process, one)) for one in (priced, free))
    choices, due, keep = decisions.choices, unit_class.delays, len(decisions.choices)
    own = np.where(due < 1, np.searchsorted(choices, due, side="right") - 1, keep)
    slot = at_price[..., :keep].argmin(axis=2) if binds else own

    def of(values: Array, actions: Array) -> Array:
        return np.take_along_axis(values, actions[..., None], axis=2)[..., 0]

    index = at_price[..., keep] - of(at_price, slot)
    delays = np.where(index > 0, choices[slot], np.inf) if binds else due
    return index, delays, at_none[..., keep] - of(at_none, own), of(at_none, slot) - of(at_none, own)


def _action_values(process: SMDP, solution: Solution) -> Array:
    """Q for each pair, with no price on the action itself."""
    return np.asarray(process.cost - solution.gain * process.sojourn + process.transition @ solution.values)
