"""What the advice found: a policy, a decision for each unit in service, and the evidence for them."""

import os
from functools import cached_property
from typing import Any

import attrs
import numpy as np
import pandas as pd

from ..mdp.errors import warn
from ..records import Fit, Records
from .planning.totals import fleet_totals
from .planning.worklist import WorkList
from .policy.base import Policy
from .policy.baselines import SimplePolicy
from .policy.choice import Fleet
from .policy.decisions import window_of
from .policy.ended import ended_lives
from .policy.hazards import HazardsPolicy
from .policy.limited import LimitedPolicy
from .policy.wear import WearPolicy
from .reasons import alarm_limits
from .saved_fits import save_fit
from .validation.backtest_result import Backtest
from .validation.sensitivity import cost_sensitivity

# Every one is in the JSON's `policy`, as null where it does not apply.
POLICY_KEYS = (
    *("distribution", "lifetime", "shape", "coefficients", "ceiling"),
    *("class_edges", "condition_edges", "condition_corrections", "sparse_conditions", "replacement_ages"),
    *("forecast", "readings", "conditions", "failure_limit", "rule"),
    *("repair", "scale_is_lower_bound"),
)


def fleet_of(policy: Policy) -> Fleet:
    """The model that a policy rests on."""
    if isinstance(policy, SimplePolicy | LimitedPolicy):
        return fleet_of(policy.model)
    assert isinstance(policy, HazardsPolicy | WearPolicy)
    return policy.fleet


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class StudyResult:
    """All of an `Advice` but its wording. `Advice` describes the fields."""

    records: Records
    fit: Fit | None
    policy: Policy
    units: pd.DataFrame
    inspections: dict[str, Any] | None
    npi: dict[str, Any] | None
    backtest: Backtest | None
    bootstrap: dict[str, Any] | None
    warnings: list[str]
    comparison: list[dict[str, Any]] | None = None
    recorded_age_cost_rate: float | None = None
    shows_sensitivity: bool = False
    work: WorkList | None = None
    from_saved_fit: bool = False
    forecast: dict[str, Any] | None = None
    joint_forecast: dict[str, Any] | None = None
    spares: dict[str, Any] | None = None
    capacity: dict[str, Any] | None = None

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
        return self.policy.limit.extra if isinstance(self.policy, LimitedPolicy) else None

    @property
    def converged(self) -> bool:
        """Whether the solvers converged, and the fit too if the policy rests on it."""
        fleet = fleet_of(self.policy)
        fit_converged = self.policy.model_name == "wear" or (fleet.summary or {}).get("converged", True)
        return self.policy.figures.converged and bool(fit_converged)

    @property
    def window(self) -> float:
        """The time over which each unit's chance of failing is given, and for which a capacity or a budget holds."""
        return window_of(self.policy) if self.work is None else self.work.window

    @property
    def fleet(self) -> dict[str, Any] | None:
        """The long-run `cost`, `failures` and `savings` of all `units` in service. None if there are none.

        They are `per` "year" where time is known, in which each unit has `running_time`; otherwise per unit time.
        """
        return fleet_totals(self.policy, self.records)

    @cached_property
    def alarm_limits(self) -> dict[str, Any] | None:
        """Where one reading drives the policy, its limit by age. Otherwise None."""
        return alarm_limits(self.policy, self.records)

    @cached_property
    def sensitivity(self) -> list[dict[str, Any]]:
        """The model's policy at a quarter to four times the failure cost, a row for each."""
        policy = self.policy.model if isinstance(self.policy, SimplePolicy) else self.policy
        return cost_sensitivity(policy, self.records)

    @cached_property
    def modes(self) -> dict[str, dict[str, float | None]]:
        """By failure mode, its `failure_cost` and how often it occurs. Empty if there are no modes.

        `failure_rate` is its failures per unit time under the policy, `run_to_failure_rate` the same with no planned
        replacement, and `prevented` the share by which the first is less. Each is None where the model cannot say.
        """
        rates, costs, modes = self.policy.mode_rates(), self.policy.costs, {}
        for name in rates or costs.mode_shares:
            followed, never = rates.get(name, (np.nan, np.nan))
            figures = {
                "failure_cost": costs.of_mode(name),
                "failure_rate": followed,
                "run_to_failure_rate": never,
                "prevented": 1 - followed / never if never > 0 else np.nan,
            }
            modes[name] = {key: None if np.isnan(value) else float(value) for key, value in figures.items()}
        return modes

    def save_fit(self, path: str | os.PathLike[str]) -> None:
        """Keep the fitted model as JSON, for `advise(..., saved_fit=path)`."""
        if isinstance(self.policy, SimplePolicy):
            warn("the saved fit holds the model, whose policy lost in the backtest; it does not hold the simpler rule")
        if self.policy.costs.mode_costs and not getattr(fleet_of(self.policy), "modes", ()):
            mean = self.policy.costs.mean_failure_cost
            warn(f"the saved fit takes all modes as one; apply it with their mean as the failure cost, {mean:g}")
        save_fit(fleet_of(self.policy), ended_lives(self.records), path)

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
            "sensitivity": self.sensitivity if self.shows_sensitivity else None,
        }
        return {
            "model": policy.model_name,
            "fit": fleet_of(policy).summary,
            "cost_rate": figures.cost_rate,
            "baselines": figures.baselines,
            "savings": figures.savings,
            "age_replacement_age": figures.replacement_age,
            "failure_share": figures.failure_share,
            **(policy.limit.facts() if isinstance(policy, LimitedPolicy) else {}),
            "interval": policy.interval,
            "policy": dict.fromkeys(POLICY_KEYS) | policy.describe(),
            "converged": self.converged,
            "error_bound": figures.error_bound if figures.converged else None,
            "recorded_age_cost_rate": self.recorded_age_cost_rate,
            **{name: extra for name, extra in extras.items() if extra is not None},
            "records": self.records.to_dict(),
            "warnings": self.warnings,
            "units": self.units.astype(object).where(self.units.notna(), None).to_dict("records"),
        }
