"""The optimal condition-based policy under a constraint on the failure rate, and what the constraint costs."""

from functools import cached_property
from typing import Any

import attrs
import numpy as np

from ...mdp import SMDP, Solution
from ...mdp.evaluation.chain import Chain
from ...mdp.evaluation.equation import terms_of
from ...mdp.numerics.arrays import Array
from ..base import Solve
from ..formatting import Table, Units
from ..formatting.criterion_words import probability_in_words
from ..renewal.discount_and_limit import FAILURES, LimitCost
from .constrained_process import ConstrainedReplacements
from .control_limit import first_ages
from .numbering import NEW
from .process import Replacements
from .result import SHOWN_CONDITIONS, HazardsResult


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class ConstrainedHazardsResult(HazardsResult):
    """A `HazardsResult` under a constraint on the failure rate. The baselines are unconstrained.

    To meet the constraint exactly, the policy may randomise, usually at one age and condition. It then follows
    `delays` with the probability in `chances`, and otherwise `later_delays`.

    Attributes
    ----------
    max_failure_rate : float
        The most failures allowed per unit time.
    unlimited : HazardsResult
        The best unconstrained policy.
    later_delays, chances : ndarray
        By inspection and condition, as `delays`. Where the policy does not randomise, the probability is 1.
    failure_price : float
        The Lagrange multiplier: the price on each failure at which this is the best unconstrained policy.
    """

    max_failure_rate: float
    unlimited: HazardsResult
    later_delays: Array
    chances: Array
    failure_price: float

    @cached_property
    def _cycle(self) -> tuple[float, float]:
        return self._totals(self.actions.undiscounted)

    def _totals(self, actions: Replacements) -> tuple[float, float]:
        """The time and the failures in a cycle of this policy, in the terms of these actions."""
        lattice, kept = actions.lattice, actions.kept()
        options = (self.delays, self.chances), (self.later_delays, 1 - self.chances)
        keeping = sum(np.isinf(delays) * chances for delays, chances in options)
        visits = lattice.visits(np.asarray(keeping))
        time, failures = (visits * keeping * kept.sojourn).sum(), (visits * keeping * kept.quantities[FAILURES]).sum()
        for delays, chances in options:
            late = np.nonzero(np.isfinite(delays) & (delays > 0))
            failing, alive = lattice.within(late[0], late[1], delays[late])
            time += alive @ (visits * chances)[late]
            failures += failing @ (visits * chances)[late]
        return float(time), float(failures)

    @property
    def _limit(self) -> LimitCost:
        return LimitCost(
            max_failure_rate=self.max_failure_rate,
            failure_rate=self.failure_rate,
            cost_rate=self.cost_rate,
            unlimited_cost_rate=self.unlimited.cost_rate,
            shadow_price=self.shadow_prices[FAILURES],
        )

    @cached_property
    def shadow_prices(self) -> dict[str, float]:
        """How much the cost rate falls for each further failure allowed per unit time."""
        # Failures are allowed for each unit of real time, and costs are per unit of discounted time.
        real_time = self.mean_cycle / self._totals(self.actions)[0] if self.actions.interest else 1.0
        return {FAILURES: self.failure_price * real_time}

    @property
    def limit_cost(self) -> float:
        """The cost rate beyond that of the best unconstrained policy."""
        return self._limit.extra

    @property
    def _binds(self) -> bool:
        return self.solution is not self.unlimited.solution

    @cached_property
    def replacement_ages(self) -> list[float | None]:
        """For each condition, the first age at which the policy may replace. None if no unit lives to see one."""
        return first_ages(self.actions, self.delays, None) if self._binds else self.unlimited.replacement_ages

    @property
    def control_limit_is_optimal(self) -> bool:
        """Whether the control limit is optimal. It takes no account of a binding constraint."""
        return not self._binds and self.unlimited.control_limit_is_optimal

    @cached_property
    def truncation_error(self) -> float:
        """How much the cost rate could change if units were followed past the horizon, with failures at their price."""
        if not self._binds:
            return self.unlimited.truncation_error
        actions, price = self.actions, self.failure_price
        gain, allowance = self.cost_rate + actions.interest, price * self.max_failure_rate
        if actions.lattice.discount_rate:  # costs and failures are then in different terms, and are bounded apart
            per_cycle = actions.lattice.truncation_cost(actions.extra_costs, gain)
            real = actions.undiscounted.lattice
            last = real.occupancy[-1]
            per_cycle += (abs(actions.extra_costs).max() + price) * last.sum()
            per_cycle += allowance * real.last_life_error * (last @ real.last_life)
        else:
            per_cycle = actions.lattice.truncation_cost(actions.extra_costs + price, gain + allowance)
        return float(per_cycle / self._totals(actions)[0])

    @property
    def converged(self) -> bool:
        """Whether the solver converged with the constraint, without it, and on the age baseline."""
        return bool(self.solution.converged) and self.unlimited.converged

    @property
    def random_choices(self) -> list[dict[str, Any]]:
        """Where the policy randomises: the inspection's age, the condition, the probability, and both outcomes."""
        ages = self.actions.lattice.ages
        return [
            {
                "age": float(ages[step]),
                "condition": int(condition),
                "chance": float(self.chances[step, condition]),
                "replacement_age": float(ages[step] + self.delays[step, condition]),
                "otherwise": float(ages[step] + later)
                if (later := self.later_delays[step, condition]) < np.inf
                else None,
            }
            for step, condition in np.argwhere(self.chances < 1)
        ]

    def facts(self) -> dict[str, Any]:
        """The figures of any policy, with those of the constraint."""
        return super().facts() | self._limit.facts() | {"random_choices": self.random_choices}

    def _verdict(self, units: Units) -> str:
        if not self._binds:
            return f"{super()._verdict(units)} {self._limit.sentence(units)}"
        verdict = f"Replacing by age and condition costs {units.rate(self.cost_rate)}. {self._limit.sentence(units)}"
        return f"{verdict} To meet it exactly, the policy chooses at random." if self.random_choices else verdict

    def _rule_note(self, units: Units) -> str:
        if not self._binds:
            return self.unlimited._rule_note(units)
        if self.random_choices:
            return "These are the earliest ages. The next table says where the unit is replaced only by chance."
        return "These ages keep within the limit on failures."

    def tables(self, units: Units) -> list[Table]:
        """The tables of any policy, with the constraint's figures and any randomised actions."""
        ages, costs = super().tables(units)
        note = "The best age policy and running to failure take no account of the limit."
        costs = Table(costs.title, [*costs.rows, *self._limit.rows(units)], note=note)
        choices = self.random_choices
        if not choices:
            return [ages, costs]
        rows = [
            (
                units.age(choice["age"]),
                str(choice["condition"]),
                units.age(choice["replacement_age"]),
                probability_in_words(choice["chance"]),
                "keep" if choice["otherwise"] is None else f"replace at {units.age(choice['otherwise'])}",
            )
            for choice in choices[:SHOWN_CONDITIONS]
        ]
        columns = ("Inspection at age", "Condition", "Replace at age", "With chance", "Otherwise")
        note = f"The first {len(rows)} of {len(choices):,}." if len(choices) > len(rows) else ""
        return [ages, Table("Chosen at random, to meet the limit exactly", rows, columns, note), costs]


def constrained_result(unlimited: HazardsResult, limit: float, solve: Solve) -> ConstrainedHazardsResult:
    """Solve the model of `unlimited` again, with at most `limit` failures per unit time."""
    fields = attrs.asdict(unlimited, recurse=False)
    delays = later = unlimited.delays
    chances, price = np.ones(delays.shape), 0.0
    if unlimited.failure_rate > limit:
        actions = ConstrainedReplacements(**attrs.asdict(unlimited.actions, recurse=False), limit=limit)
        process = actions.process()
        # The caller's method and start have served for the unconstrained policy.
        solution = solve(process, limits={FAILURES: limit}, method=None, start=None)
        assert isinstance(solution.process, SMDP)
        delays, later, chances = actions.choices(solution.process, _usage(solution))

        # The solution gives no action for ages and conditions that its units never reach, though a unit now in service
        # may be there. Those follow the best policy when each failure is paid for at its price.
        price = solution.shadow_prices[FAILURES]
        priced = solve(attrs.evolve(actions, charge=price).process(), method=None, start=None)
        assert isinstance(priced.process, SMDP)
        unreached = np.isnan(chances)
        unreached |= actions.lattice.visits(np.isinf(later) & ~unreached) == 0  # their usage can only be rounding
        delays[unreached] = later[unreached] = actions.delays(priced.process, priced.pairs)[unreached]
        chances[unreached] = 1
        fields |= {"solution": solution, "delays": delays}
    return ConstrainedHazardsResult(
        **fields, max_failure_rate=limit, unlimited=unlimited, later_delays=later, chances=chances, failure_price=price
    )


def _usage(solution: Solution) -> Array:
    """How often the solution uses each pair."""
    process = solution.process
    assert isinstance(process, SMDP)
    chances = solution.mixture
    if chances is None:
        chances = np.zeros(process.pair_count)
        chances[solution.pairs] = 1
    visits = Chain(terms_of(process, None), solution.pairs, solution.mixture).visits(NEW)
    return np.asarray(chances * visits[process.pair_states])
