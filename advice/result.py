"""The finished result of a study: a policy, a decision for each unit in service, and the evidence for them.

Nothing here solves. `reporting` reads it.
"""

import os
from collections.abc import Sequence
from functools import cached_property
from typing import Any, TypedDict

import attrs
import numpy as np
import pandas as pd

from ..mdp.errors import warn
from ..records import Fit, Records
from ..records.selection.choice import ModelScore
from .planning.decisions import InService
from .planning.forecast import Forecast, Spares
from .planning.plan import Capacity
from .planning.totals import FleetTotals, fleet_totals
from .planning.worklist import WorkList, work_list
from .policy import Policy
from .reasons.alarms import AlarmLimits
from .saved_fits import save_fit
from .validation.backtest_result import Backtest
from .validation.bootstrap import Intervals
from .validation.inspections import InspectionValue
from .validation.npi import NpiComparison
from .validation.sensitivity import CostRatio

# Every one is in the JSON's `policy`, as null where it does not apply.
POLICY_KEYS = (
    *("distribution", "lifetime", "shape", "coefficients", "ceiling"),
    *("class_edges", "condition_edges", "condition_corrections", "sparse_conditions", "replacement_ages"),
    *("forecast", "readings", "conditions", "failure_limit", "rule"),
    *("repair", "scale_is_lower_bound"),
)


class ModeFigures(TypedDict):
    """One failure mode. `Advice.modes` describes the keys."""

    failure_cost: float
    failure_rate: float | None
    run_to_failure_rate: float | None
    prevented: float | None


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class StudyResult:
    """All of an `Advice` but the methods that show it or solve again. `Advice` describes the fields."""

    records: Records
    fit: Fit | None
    policy: Policy
    units: pd.DataFrame
    inspections: InspectionValue | None
    npi: NpiComparison | None
    backtest: Backtest | None
    bootstrap: Intervals | None
    warnings: list[str]
    comparison: list[ModelScore] | None = None
    recorded_age_cost_rate: float | None = None
    shows_sensitivity: bool = False
    cost_ratios: Sequence[CostRatio] = ()
    work: WorkList = attrs.field()
    from_saved_fit: bool = False
    forecast: Forecast | None = None
    joint_forecast: Forecast | None = None
    spares: Spares | None = None
    capacity: Capacity | None = None

    @work.default
    def _decisions(self) -> WorkList:
        return work_list(self.policy, InService(self.policy.model, self.records))

    @property
    def cost_rate(self) -> float:
        """The predicted cost per unit time of one unit under the policy."""
        return self.policy.figures.cost_rate

    @property
    def baselines(self) -> dict[str, float]:
        """The predicted cost rates under the keys `run_to_failure` and `age`, the best age policy.

        The first is None for repaired units whose failures come ever faster, since it then has no bound.
        """
        return self.policy.figures.baselines

    @property
    def failure_rate(self) -> float:
        """The predicted failures of one unit per unit time under the policy."""
        return self.policy.failure_rate

    @property
    def limit_cost(self) -> float | None:
        """What `max_failure_rate` adds to the cost rate. None if there is no such limit."""
        return self.policy.constraint.cost.extra if self.policy.constraint else None

    @property
    def converged(self) -> bool:
        """Whether the solvers converged, and the fit too if the policy rests on it."""
        return self.policy.figures.converged and self.policy.model.converged

    @property
    def window(self) -> float:
        """The time over which each unit's risk of failing is given, and for which a capacity or a budget holds."""
        return self.work.window

    @property
    def fleet(self) -> FleetTotals | None:
        """The long-run `cost`, `failures` and `savings` of all `units` in service. None if there are none.

        They are `per` "year" where time is known, in which each unit has `running_time`; otherwise per unit time.
        """
        return fleet_totals(self.policy, self.records)

    @property
    def alarm_limits(self) -> AlarmLimits | None:
        """Where one reading drives the policy, its limit by age. Otherwise None."""
        return self.work.alarm_limits

    @cached_property
    def modes(self) -> dict[str, ModeFigures]:
        """By failure mode, its `failure_cost` and how often it occurs. Empty if there are no modes.

        `failure_rate` is its failures per unit time under the policy, `run_to_failure_rate` the same with no planned
        replacement, and `prevented` the share by which the first is less. Each is None where the model cannot say.
        """
        costs, rates = self.policy.costs, self.policy.optimum.mode_rates() if self.policy.follows_model else {}
        modes: dict[str, ModeFigures] = {}
        for name in rates or costs.mode_shares:
            followed, never = (None if np.isnan(one) else float(one) for one in rates.get(name, (np.nan, np.nan)))
            modes[name] = {
                "failure_cost": float(costs.of_mode(name)),
                "failure_rate": followed,
                "run_to_failure_rate": never,
                "prevented": 1 - followed / never if never and followed is not None else None,
            }
        return modes

    def save_fit(self, path: str | os.PathLike[str]) -> None:
        """Keep the fitted model as JSON, for `advise(..., saved_fit=path)`."""
        if not self.policy.follows_model:
            warn("the saved fit holds the model, whose policy lost in the backtest; it does not hold the simpler rule")
        if self.policy.costs.mode_costs and not self.policy.model.mode_names:
            mean = self.policy.costs.mean_failure_cost
            warn(f"the saved fit takes all modes as one; apply it with their mean as the failure cost, {mean:g}")
        save_fit(self.policy.model.estimate, self.records, path)

    def due(self, decision: str) -> int:
        """How many units have this decision: "replace now", "replace in" or "keep"."""
        return int(self.units["count"][self.units.decision == decision].sum())

    def to_dict(self) -> dict[str, Any]:
        """What `sojourn advise --json` prints."""
        policy, figures = self.policy, self.policy.figures
        extras = {
            "modes": self.modes or None,
            "fleet": self.fleet,
            "forecast": self.forecast,
            "spares": self.spares,
            "capacity": self.capacity,
            "alarm_limits": self.alarm_limits,
            "comparison": self.comparison,
            "inspections": self.inspections,
            "npi": self.npi,
            "backtest": None if self.backtest is None else attrs.asdict(self.backtest),
            "bootstrap": self.bootstrap,
            "sensitivity": list(self.cost_ratios) if self.shows_sensitivity else None,
        }
        return {
            "model": policy.model.name,
            "fit": policy.model.estimate.summary,
            "cost_rate": figures.cost_rate,
            "baselines": figures.baselines,
            "savings": figures.savings,
            "age_replacement_age": figures.replacement_age,
            "failure_share": figures.failure_share,
            **(policy.constraint.cost.facts() if policy.constraint else {}),
            "interval": policy.model.interval,
            "policy": dict.fromkeys(POLICY_KEYS) | policy.facts(),
            "converged": self.converged,
            "error_bound": figures.error_bound if figures.converged else None,
            "recorded_age_cost_rate": self.recorded_age_cost_rate,
            **{name: extra for name, extra in extras.items() if extra is not None},
            "records": self.records.to_dict(),
            "warnings": self.warnings,
            "units": self.units.astype(object).where(self.units.notna(), None).to_dict("records"),
        }
