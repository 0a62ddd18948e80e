"""The cheapest policy that keeps failures within a limit.

Every failure is charged a price on top of its cost. The policy that is best at those costs is followed, and its cost
is given without the charge. `solvers.pricing` finds the least price at which the limit is met.
"""

from functools import cached_property
from typing import Any

import attrs

from ...mdp import InputError
from ...mdp.errors import collected_warnings, warn
from ...mdp.numerics.arrays import Array
from ...models.formatting import number
from ...models.renewal.criteria import LimitCost
from ...records import Records
from ...solvers.constrained.pricing import Response, price_within_limit
from .base import Costs, Figures, Policy, UnitStates


class LimitedPolicy(Policy):
    """`unlimited` under the limit `max_failure_rate`. `model` makes the decisions, with `price` on each failure."""

    def __init__(self, unlimited: Policy, max_failure_rate: float) -> None:
        self.unlimited, self._most = unlimited, max_failure_rate
        self.costs = attrs.evolve(unlimited.costs, max_failure_rate=max_failure_rate)
        self.model_name, self.repaired = unlimited.model_name, unlimited.repaired
        self.interval, self.oldest = unlimited.interval, unlimited.oldest
        warnings = {}

        def respond(price: float) -> Response[Policy]:
            with collected_warnings() as warnings[price]:
                policy = unlimited.at_costs(unlimited.costs.with_failures_plus(price)) if price else unlimited
                return Response(
                    price, policy.figures.cost_rate - price * policy.failure_rate, policy.failure_rate, policy
                )

        self._found, self.gap = price_within_limit(respond, max_failure_rate)
        if (least := self._found.amount) > max_failure_rate:
            raise InputError(
                f"no policy keeps failures to {number(max_failure_rate)} per unit time; the least that can be had is "
                f"about {number(least, 6)}, or one in {number(1 / least)}. Allow more, or leave the limit out"
            )
        self.model, self.price = self._found.answer, self._found.price
        for message, category in warnings[self.price]:  # only of the policy that is followed
            warn(message, category)

    @cached_property
    def figures(self) -> Figures:
        """The predicted costs. The baselines are not held to the limit, unless the policy is itself the age policy."""
        priced, free = self.model.figures, self.unlimited.figures
        by_age = self.model_name == "age"
        return attrs.evolve(
            priced,
            cost_rate=self._found.cost,
            error_bound=priced.error_bound + self.gap,
            converged=priced.converged and free.converged,
            run_to_failure_cost_rate=free.run_to_failure_cost_rate,
            age_cost_rate=self._found.cost if by_age else free.age_cost_rate,
            replacement_age=(priced if by_age else free).replacement_age,
        )

    @property
    def limit(self) -> LimitCost:
        """What the limit costs."""
        return LimitCost(
            max_failure_rate=self._most,
            failure_rate=self.failure_rate,
            cost_rate=self._found.cost,
            unlimited_cost_rate=self.unlimited.figures.cost_rate,
        )

    @property
    def failure_rate(self) -> float:
        """The failures of one unit per unit time."""
        return self._found.amount

    def at_costs(self, costs: Costs) -> Policy:
        """The best policy for the same fleet at other costs, within their limit."""
        return within_limit(self.unlimited.at_costs(attrs.evolve(costs, max_failure_rate=None)), costs)

    def early_rate(self, until: float, refund: float = 0.0) -> float:
        """The cost per unit time over the part of each life that comes before this age."""
        return self.model.early_rate(until, refund + self.price)

    def describe(self) -> dict[str, Any]:
        """As for `model`."""
        return self.model.describe()

    def mode_rates(self) -> dict[str, Array]:
        """As for `model`."""
        return self.model.mode_rates()

    def as_seen(self, records: Records) -> Records:
        """As for `model`."""
        return self.model.as_seen(records)

    def states(self, records: Records, rows: Array, ages: Array) -> UnitStates:
        """As for `model`."""
        return self.model.states(records, rows, ages)

    def planned(self, states: UnitStates) -> Array:
        """As for `model`."""
        return self.model.planned(states)

    def planned_unread(self, states: UnitStates) -> Array:
        """As for `model`."""
        return self.model.planned_unread(states)

    def remaining_life(self, states: UnitStates) -> tuple[Array, Array]:
        """As for `model`."""
        return self.model.remaining_life(states)

    def survival(self, states: UnitStates, spans: Array) -> Array:
        """As for `model`."""
        return self.model.survival(states, spans)

    def failure_chance(self, states: UnitStates, spans: Array) -> Array:
        """As for `model`."""
        return self.model.failure_chance(states, spans)

    def life_survival(self, ages: Array) -> Array:
        """As for `model`."""
        return self.model.life_survival(ages)

    @property
    def inspection_step(self) -> float | None:
        """As for `model`."""
        return self.model.inspection_step


def within_limit(policy: Policy, costs: Costs) -> Policy:
    """The policy, or if `costs` has a limit on failures, the best for the same fleet within it."""
    return policy if costs.max_failure_rate is None else LimitedPolicy(policy, costs.max_failure_rate)


def followed(policy: Policy) -> Policy:
    """The policy that makes the decisions. Under a limit, its own costs include the price on failures."""
    return policy.model if isinstance(policy, LimitedPolicy) else policy


def is_held_back(policy: Policy) -> bool:
    """Whether a limit on failures changes the policy."""
    return isinstance(policy, LimitedPolicy) and policy.price > 0
