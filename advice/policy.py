"""`Policy`: the rule that the advice follows, with its model and its predicted costs. Making one does all its solving.

Under a constraint on the failure rate, every failure is charged a price on top of its cost. The rule that is best at
those costs is followed, and its cost is given without the charge. `price_within_limit` finds the least price at which
the constraint is met.
"""

from typing import Any

import attrs
import numpy as np

from ..mdp import InputError
from ..mdp.errors import collected_warnings, warn
from ..mdp.numerics.arrays import Array
from ..models.formatting import number
from ..models.renewal.discount_and_limit import LimitCost
from ..records import Records
from ..solvers.constrained.pricing import Response, price_within_limit
from .kinds.base import AnyModel, Reading
from .rules.base import Figures, OptimalRule, Rule
from .rules.costs import Costs
from .rules.simple import Alarm, SimpleRule

_ROUNDING = 1e-12


@attrs.frozen(kw_only=True)
class FailureConstraint:
    """How a policy meets `max_failure_rate`."""

    cost: LimitCost
    price: float  # on each failure; zero if the constraint does not bind
    gap: float  # the most that a policy nearer to the constraint could save


@attrs.frozen(eq=False, kw_only=True)
class Policy:
    """`rule` makes the decisions. It is the model's `optimum`, unless a simple rule beat that in the backtest."""

    model: AnyModel
    costs: Costs  # the real ones; those of `optimum` include any price on failures
    optimum: OptimalRule
    rule: Rule
    figures: Figures
    failure_rate: float  # of one unit, per unit time
    constraint: FailureConstraint | None = None

    def following(self, rule: SimpleRule, measured: Figures) -> "Policy":
        """With a simple rule in place of the model's, at the costs that the backtest measured."""
        return attrs.evolve(
            self, rule=rule, figures=measured, failure_rate=measured.failure_share / measured.mean_cycle
        )

    @property
    def follows_model(self) -> bool:
        """Whether the rule is the model's own."""
        return self.rule is self.optimum

    @property
    def is_held_back(self) -> bool:
        """Whether a constraint on failures changes the rule."""
        return self.constraint is not None and self.constraint.price > 0

    @property
    def inspection_step(self) -> float | None:
        """The time between the inspections that the rule waits for; None if it plans without waiting."""
        return self.model.inspection_step if self.follows_model and self.rule.uses_readings else None

    @property
    def forecast_rule(self) -> Rule:
        """The rule that a forecast follows. The model cannot predict the reading of a simple alarm."""
        return self.optimum if self.rule.uses_readings else self.rule

    @property
    def failure_costs(self) -> Array:
        """The real cost of a failure in each of the model's modes."""
        return self.costs.of_modes(self.model.mode_names)

    def early_rate(self, until: float) -> float:
        """The optimum's cost per unit time over the part of each life that comes before this age."""
        return self.optimum.early_rate(until, self.constraint.price if self.constraint else 0.0)

    def readings(self, records: Records) -> list[Reading]:
        """The numbers that the rule acts on."""
        if isinstance(self.rule, Alarm):
            return [Reading(self.rule.reading, records.column(self.rule.reading).numbers)]
        return self.model.readings(records)

    def facts(self) -> dict[str, Any]:
        """What the policy rests on, for JSON."""
        return self.model.facts() | self.rule.facts()

    def replay(self, records: Records) -> Array:
        """The age at which each life would have been replaced, or infinity. A reading acts only once taken."""
        records = self.model.as_seen(records)
        planned = self.rule.planned_unread(self.model.states(records, np.arange(len(records.life)), records.start))
        before_next = planned < records.stop * (1 - _ROUNDING)
        return np.minimum.reduceat(np.where(before_next, planned, np.inf), records.first)


def best_policy(model: AnyModel, costs: Costs) -> Policy:
    """The policy with the least long-run cost, among those that meet any constraint on failures."""
    free = _best_rule(model, costs)
    if costs.max_failure_rate is None:
        return Policy(
            model=model, costs=costs, optimum=free, rule=free, figures=free.figures, failure_rate=free.failure_rate
        )
    return _constrained(model, costs, free, costs.max_failure_rate)


def _best_rule(model: AnyModel, costs: Costs) -> OptimalRule:
    rule = model.best_rule(costs)
    if costs.inspection_price is None:
        return rule
    inspected = rule.inspected_every(costs.inspect_every, costs.inspection_price) if costs.inspect_every else None
    return inspected or rule.uninspected()


def _constrained(model: AnyModel, costs: Costs, free: OptimalRule, max_failure_rate: float) -> Policy:
    warnings = {}

    def respond(price: float) -> Response[OptimalRule]:
        with collected_warnings() as warnings[price]:
            rule = _best_rule(model, costs.with_failures_plus(price)) if price else free
            return Response(price, rule.figures.cost_rate - price * rule.failure_rate, rule.failure_rate, rule)

    found, gap = price_within_limit(respond, max_failure_rate)
    if (least := found.amount) > max_failure_rate:
        raise InputError(
            f"no policy keeps failures to {number(max_failure_rate)} per unit time; the least that can be had is "
            f"about {number(least, 6)}, or one in {number(1 / least)}. Allow more, or leave the limit out"
        )
    for message, category in warnings[found.price]:  # only of the rule that is followed
        warn(message, category)
    priced, unconstrained = found.answer.figures, free.figures
    # The baselines are not held to the constraint, unless the policy is itself the age policy.
    figures = attrs.evolve(
        priced,
        cost_rate=found.cost,
        error_bound=priced.error_bound + gap,
        converged=priced.converged and unconstrained.converged,
        run_to_failure_cost_rate=unconstrained.run_to_failure_cost_rate,
        age_cost_rate=found.cost if model.by_age_alone else unconstrained.age_cost_rate,
        replacement_age=(priced if model.by_age_alone else unconstrained).replacement_age,
    )
    cost = LimitCost(
        max_failure_rate=max_failure_rate,
        failure_rate=found.amount,
        cost_rate=found.cost,
        unlimited_cost_rate=unconstrained.cost_rate,
    )
    return Policy(
        model=model,
        costs=costs,
        optimum=found.answer,
        rule=found.answer,
        figures=figures,
        failure_rate=found.amount,
        constraint=FailureConstraint(cost=cost, price=found.price, gap=gap),
    )
