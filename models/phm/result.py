"""The optimal policy of the proportional hazards model, in maintenance terms, with its baselines."""

from abc import abstractmethod
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from ...mdp import SMDP
from ...mdp.numerics.arrays import Array
from ..formatting import Table, Units, number, percent
from ..renewal.result import ReplacementResult
from .control_limit import ControlLimit, control_limit, first_ages
from .lattice import INSPECTION_ROUNDING
from .process import Replacements

SHOWN_CONDITIONS = 30
SHOWN_ITERATES = 50
# Two sums for one cost rate, each over up to millions of steps, differ by less than this share.
SAVING_ROUNDING = 1e-11
# The control limit counts as optimal within this share of the cost rate: the solvers' default tolerance.
OPTIMAL_WITHIN = 1e-9


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class ConditionBasedResult(ReplacementResult):
    """What the results of `ProportionalHazards` share, whether or not inspections reveal the condition."""

    actions: Replacements
    age_cost_rate: float
    age_replacement_age: float | None
    discount_rate: float = attrs.Factory(lambda self: self.actions.lattice.discount_rate, takes_self=True)

    @property
    @abstractmethod
    def _cycle(self) -> tuple[float, float]:
        """`mean_cycle` and `failure_share`, neither discounted."""

    @property
    def mean_cycle(self) -> float:
        """The mean time between replacements."""
        return self._cycle[0]

    @property
    def failure_share(self) -> float:
        """The share of replacements that follow a failure."""
        return self._cycle[1]

    def _comparison_rows(self, units: Units) -> list[tuple[str, str]]:
        return [
            (f"Best age policy ({units.age(self.age_replacement_age)})", units.rate(self.age_cost_rate)),
            ("Running to failure", units.rate(self.actions.run_to_failure_cost_rate)),
            ("Replacements that follow a failure", percent(self.failure_share)),
            ("Mean time between replacements", units.age(self.mean_cycle)),
        ]


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class HazardsResult(ConditionBasedResult):
    """The optimal policy of a `ProportionalHazards` model, with its cost and two baselines.

    `solve(model)` returns it. `cost_rate` and `replacement_ages` are the short answer, `delays` is the whole policy,
    and `next_replacement` applies it to units in service.

    Attributes
    ----------
    model : ProportionalHazards
        The model that was solved.
    solution : Solution
        The solver's own answer for the model's process.
    actions : Replacements
        The model's decisions. `actions.lattice.ages` holds the age at each inspection.
    delays : ndarray
        `delays[k, z]` is how long after inspection k a unit in condition z is replaced; infinite to keep it.
    age_cost_rate : float
        The cost rate of the best policy that ignores the readings.
    age_replacement_age : float or None
        The age at which that policy replaces; None for never.
    age_converged : bool
        Whether the solver converged on that policy.
    age_error_bound : float
        The solver's bound on the error in `age_cost_rate`.

    Examples
    --------
    >>> from sojourn.models import ProportionalHazards, Weibull
    >>> from sojourn.solvers import solve
    >>> model = ProportionalHazards(
    ...     lifetime=Weibull(2, 1),
    ...     preventive_cost=1,
    ...     failure_cost=9,
    ...     inspection_interval=0.2,
    ...     multipliers=[0.5, 9],
    ...     transitions=[[0.8, 0.2], [0, 1]],
    ... )
    >>> result = solve(model)
    >>> print(f"{result.saving:.0%} and {result.saving_against_age:.0%}")
    64% and 27%
    >>> result.control_limit_is_optimal
    True
    """

    delays: Array
    age_converged: bool = True
    age_error_bound: float = 0.0

    @property
    def _process(self) -> SMDP:
        assert isinstance(self.solution.process, SMDP)
        return self.solution.process

    @cached_property
    def _cycle(self) -> tuple[float, float]:
        plain = self.actions.undiscounted
        return plain.cycle(self._process if plain is self.actions else plain.process(), self.delays)

    @property
    def failure_rate(self) -> float:
        """The long-run number of failures per unit time. It is never discounted."""
        return self.failure_share / self.mean_cycle

    @property
    def run_to_failure_cost_rate(self) -> float:
        """The cost per unit time of never replacing a working unit."""
        return self.actions.run_to_failure_cost_rate

    @property
    def saving(self) -> float:
        """The share of the cost of running to failure that the policy saves.

        A difference within rounding or the solver's error bound is given as zero. A policy that did not converge
        may cost more than the baseline, and its saving is then negative.
        """
        return self._saving(self.run_to_failure_cost_rate, 0.0)

    @property
    def saving_against_age(self) -> float:
        """The share of the cost of the best age policy that the policy saves. Zero and sign are as for `saving`."""
        return self._saving(self.age_cost_rate, self.age_error_bound if self.age_converged else 0.0)

    def _saving(self, baseline: float, baseline_error: float) -> float:
        # The truncation error is left out, since both costs have the same horizon. So is the bound of a solve that
        # did not converge, which may be infinite and would hide any difference.
        own_error = self.solution.error_bound if self.solution.converged else 0.0
        saving = 1 - float(self.cost_rate) / baseline
        if abs(saving) <= SAVING_ROUNDING + (own_error + baseline_error) / baseline:
            return 0.0
        return saving

    @cached_property
    def replacement_ages(self) -> list[float | None]:
        """For each condition, the first age at which the policy replaces. None if no unit lives to see one.

        Where the hazard can fall, the policy may keep that condition again later: see `delays`.
        """
        # Where the hazard only rises, the control limit is optimal, and so extends the policy past the horizon.
        limit = self.cost_rate if self.actions.lattice.hazard_rises_beyond_horizon() else None
        return first_ages(self.actions, self.delays, limit)

    def next_replacement(self, ages: Array, conditions: Array) -> Array:
        """When to replace units that have just been read, at any age.

        Parameters
        ----------
        ages : ndarray of float
            The age of each unit. In variant 2 it counts as the nearest inspection.
        conditions : ndarray of int
            The condition of each unit.

        Returns
        -------
        ndarray
            The age at which to replace each unit, or infinity to wait for its next reading.
        """
        lattice = self.actions.lattice
        rounding = INSPECTION_ROUNDING if self.actions.anytime else 0.5
        steps = np.minimum((ages / lattice.interval + rounding).astype(int), lattice.steps - 1)
        delay = self.delays[steps, conditions]
        if not self.actions.anytime:
            return np.asarray(ages + delay)
        # The time to the next reading reaches into the next step. A delay of zero there rests on a reading that is
        # yet to be taken, so it does not count.
        next_delay = self.delays[steps + 1, conditions]
        next_delay = np.where(next_delay > 0, next_delay, np.inf)
        due = np.minimum(lattice.ages[steps] + delay, lattice.ages[steps + 1] + next_delay)
        return np.where(due < ages + lattice.interval, np.maximum(due, ages), np.inf)

    def control_limit(self, limit: float) -> ControlLimit:
        """Evaluate the rule "replace once K h(t, z) reaches `limit`".

        Parameters
        ----------
        limit : float
            A cost per unit time. K is the failure cost less the preventive cost, and h the hazard.

        Returns
        -------
        ControlLimit
            The rule's replacement ages, and what it costs.
        """
        return control_limit(self.actions, self._process, limit)

    @property
    def iterates(self) -> list[ControlLimit]:
        """The control limit at each of the solver's first 50 estimates of the cost rate.

        After `solve(model, method="fixed-point", start=5)` on the paper's example, this is its Table 1.
        """
        limits = self.solution.history
        if len(limits) > 1:
            limits = limits[:-1]  # the last estimate is the cost rate of the row before it
        return [self.control_limit(limit) for limit in limits[:SHOWN_ITERATES]]

    @cached_property
    def control_limit_cost_rate(self) -> float | None:
        """The cost rate of the rule whose limit is the optimal cost rate. None if it rejects every new unit."""
        return self.control_limit(self.cost_rate).cost_rate

    @property
    def control_limit_is_optimal(self) -> bool:
        """Whether that rule costs no more than the optimum. It may cost more where the hazard can fall."""
        cost = self.control_limit_cost_rate
        return cost is not None and bool(cost <= self.cost_rate * (1 + OPTIMAL_WITHIN) + self.solution.error_bound)

    @cached_property
    def truncation_error(self) -> float:
        """How much the cost rate could change if units were followed past the horizon."""
        actions = self.actions
        length = actions.cycle(self._process, self.delays)[0] if actions.lattice.discount_rate else self.mean_cycle
        return actions.lattice.truncation_cost(actions.extra_costs, self.cost_rate + actions.interest) / length

    @property
    def error_bound(self) -> float:
        """A bound on the error in `cost_rate`: the solver's own, plus `truncation_error`."""
        return self.solution.error_bound + self.truncation_error

    @property
    def converged(self) -> bool:
        """Whether the solver converged both on the policy and on the age baseline."""
        return bool(self.solution.converged) and self.age_converged

    def evidence(self) -> str:
        """How the solver ended, in words."""
        if self.solution.converged and not self.age_converged:
            return f"{super().evidence()} It is the best age policy that did not converge."
        return super().evidence()

    def facts(self) -> dict[str, Any]:
        """The figures that `to_dict` gives beside the solver's evidence."""
        return {
            "cost_rate": self.cost_rate,
            **self._present_value_facts,
            "replacement_ages": self.replacement_ages,
            "failure_share": self.failure_share,
            "mean_cycle": self.mean_cycle,
            "run_to_failure_cost_rate": self.run_to_failure_cost_rate,
            "age_cost_rate": self.age_cost_rate,
            "age_replacement_age": self.age_replacement_age,
            "saving": self.saving,
            "saving_against_age": self.saving_against_age,
            "control_limit_is_optimal": self.control_limit_is_optimal,
            "control_limit_cost_rate": self.control_limit_cost_rate,
            "truncation_error": self.truncation_error,
            "horizon": float(self.actions.lattice.ages[-1]),
            "states": self._process.state_count,
        }

    def _verdict(self, units: Units) -> str:
        cost = units.rate(self.cost_rate)
        if self.saving == 0:
            return f"Never replace preventively. Running to failure costs {cost}."
        return (
            f"Replacing by age and condition costs {cost}: {less_or_more(self.saving)} than "
            f"running to failure, and {less_or_more(self.saving_against_age)} than the best age policy."
        )

    def tables(self, units: Units) -> list[Table]:
        """When to replace in each condition, and what the policy costs beside its baselines."""
        costs = [("Cost rate", units.rate(self.cost_rate)), *self._comparison_rows(units)]
        return [self._ages_table(units), Table("The policy", costs)]

    def _ages_table(self, units: Units) -> Table:
        lattice = self.actions.lattice
        rows = [
            (str(condition), ", ".join(map(number, lattice.hazards.multipliers[:, condition])), units.age(age))
            for condition, age in enumerate(self.replacement_ages[:SHOWN_CONDITIONS])
        ]
        note = self._rule_note(units)
        if lattice.size > SHOWN_CONDITIONS:
            note += f" These are the first {SHOWN_CONDITIONS} of {lattice.size} conditions."
        return Table("When to replace", rows, ("Condition", "Hazard multiplier", "First replaced at age"), note)

    def _rule_note(self, units: Units) -> str:
        rule = "The control limit K h(t, z) >= " + ("g + r C" if self.actions.interest else "g")
        if self.control_limit_is_optimal:
            return f"{rule} is the optimal policy."
        return f"{rule} is not optimal: its cost is {units.rate(self.control_limit_cost_rate)}."


def less_or_more(saving: float) -> str:
    """A saving in words, such as "5% less"."""
    return f"{percent(saving)} less" if saving >= 0 else f"{percent(-saving)} more"
