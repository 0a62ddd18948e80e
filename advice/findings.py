"""What the advice found: a policy, a decision for each unit in service, and the evidence for them."""

import os
from functools import cached_property
from typing import Any

import attrs
import pandas as pd

from ..records import Fit, Records
from .evidence.backtesting import Backtest
from .evidence.sensitivity import cost_sensitivity
from .policy.fleet import Policy
from .policy.rules import ConditionRule
from .storage import save_fit, write_table


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class Findings:
    """`units` is a DataFrame of the units in service, most urgent first. `fit` is None if a saved fit was applied."""

    records: Records
    fit: Fit | None
    policy: Policy
    units: pd.DataFrame
    inspections: dict[str, Any] | None
    npi: dict[str, Any] | None
    backtest: Backtest | None
    bootstrap: dict[str, Any] | None
    recorded_age_cost_rate: float | None  # of the best age policy, by the ages alone and not by the model
    warnings: list[str]
    shows_sensitivity: bool = False

    @property
    def cost_rate(self) -> float:
        """The predicted cost per unit time of one unit under the policy."""
        return self.policy.cost_rate

    @property
    def baselines(self) -> dict[str, float]:
        """The predicted cost rates of running to failure and of the best age policy."""
        return self.policy.baselines

    @property
    def converged(self) -> bool:
        """Whether the fit and the solvers converged."""
        return self.policy.converged and bool(self.policy.fleet.summary.get("converged", True))

    @cached_property
    def sensitivity(self) -> list[dict[str, Any]]:
        """The policy at other ratios of the two costs."""
        return cost_sensitivity(self.policy, self.records)

    def save_fit(self, path: str | os.PathLike[str]) -> None:
        """Keep the fitted model as JSON, for `advise(saved_fit=path)`."""
        save_fit(self.policy.fleet, path)

    def write_units(self, path: str | os.PathLike[str]) -> None:
        """Write every unit's decision as CSV or xlsx."""
        write_table(self.units, path)

    def due(self, decision: str) -> int:
        """How many units have this decision."""
        return int(self.units["count"][self.units.decision == decision].sum())

    def to_dict(self) -> dict[str, Any]:
        """What `sojourn advise --json` prints."""
        policy = self.policy
        extras = {
            "recorded_age_cost_rate": self.recorded_age_cost_rate,
            "inspections": self.inspections,
            "npi": self.npi,
            "backtest": self.backtest and attrs.asdict(self.backtest),
            "bootstrap": self.bootstrap,
            "sensitivity": self.sensitivity if self.shows_sensitivity else None,
        }
        columns = {name: self.units[name].tolist() for name in self.units}
        columns["replace_in"] = [None if wait != wait else wait for wait in columns["replace_in"]]
        return {
            "fit": policy.fleet.summary,
            "cost_rate": self.cost_rate,
            "baselines": self.baselines,
            "savings": policy.savings,
            "age_replacement_age": policy.by_age[0],
            "failure_share": policy.failure_share,
            "interval": policy.fleet.interval,
            "policy": self._rules(),
            "converged": self.converged,
            "error_bound": policy.error_bound if policy.converged else None,
            **{name: extra for name, extra in extras.items() if extra is not None},
            "records": self.records.to_dict(),
            "warnings": self.warnings,
            "units": [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)],
        }

    def _rules(self) -> dict[str, Any]:
        fleet = self.policy.fleet
        ages = [
            rule.result.replacement_ages if isinstance(rule, ConditionRule) else [rule.by_age[0]]
            for rule in self.policy.rules
        ]
        return {
            "shape": fleet.hazard.shape,
            "coefficients": dict(zip(fleet.hazard.labels, fleet.hazard.coefficients.tolist(), strict=True)),
            "ceiling": fleet.hazard.ceiling,
            "class_edges": fleet.classes.edges.tolist(),
            "condition_edges": fleet.conditions.edges.tolist(),
            "sparse_conditions": fleet.chain.sparse if fleet.chain else [],
            "replacement_ages": ages,
        }
