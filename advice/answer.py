"""The advice: a policy, a decision for each unit in service, and the evidence for them."""

import os
from functools import cached_property
from typing import Any

import attrs

from ..models.display import Readable, Table, Units, number, percent
from ..records import Fit, Records
from .backtesting import Backtest
from .decisions import KEEP, LATER, NOW
from .policy import Policy
from .rules import ConditionRule
from .storage import save_fit, write_table
from .studies import cost_sensitivity

SHOWN_UNITS = 10
WORTHWHILE = 5e-4
OVERSTATED = 1.25


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class Advice(Readable):
    """`units` is a DataFrame of the units in service, most urgent first. `fit` is None if a saved fit was applied."""

    records: Records
    fit: Fit | None
    policy: Policy
    units: Any
    inspections: dict[str, Any] | None
    npi: dict[str, Any] | None
    backtest: Backtest | None
    bootstrap: dict[str, Any] | None
    recorded_age_cost_rate: float | None  # of the best age policy, by the ages alone and not by the model
    warnings: list[str]
    shows_sensitivity: bool = False

    @property
    def cost_rate(self) -> float:
        return self.policy.cost_rate

    @property
    def baselines(self) -> dict[str, float]:
        return {"run_to_failure": self.policy.run_to_failure_cost_rate, "age": self.policy.by_age[1]}

    @property
    def converged(self) -> bool:
        return self.policy.converged and bool(self.policy.fleet.summary.get("converged", True))

    @cached_property
    def sensitivity(self) -> list[dict[str, Any]]:
        return cost_sensitivity(self.policy, self.records)

    def save_fit(self, path: str | os.PathLike[str]) -> None:
        save_fit(self.policy.fleet, path)

    def write_units(self, path: str | os.PathLike[str]) -> None:
        write_table(self.units, path)

    def due(self, decision: str) -> int:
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

    def headline(self, units: Units) -> str:
        policy, cost = self.policy, units.rate(self.cost_rate)
        saving = policy.savings["run_to_failure"]
        if saving < 1e-9:
            text = f"Run units to failure: no preventive policy is predicted to cost less than its {cost}."
        else:
            rule = "Replace by age and condition" if policy.fleet.chain else "Replace each class of unit at its own age"
            plain = len(policy.rules) == 1 and not policy.fleet.chain
            text = (
                f"{f'Replace at age {units.age(policy.by_age[0])}' if plain else rule}. "
                f"That is predicted to cost {cost}: "
                f"{percent(saving)} less than running to failure{self._interval_of('saving')}"
            )
            text += "." if plain else f", and {self._against_age()}."
            text += " So small a saving is hardly worth acting on." * (saving < WORTHWHILE)
        if self.backtest:
            change = _less(self.backtest.cost_rate, self.backtest.run_to_failure_cost_rate)
            text += f" On held-out units it cost {change} than running to failure."
        return text

    @property
    def overstates_age_cost(self) -> bool:
        """Noisy readings make a Markov chain spread lives too widely, which flatters any saving against age."""
        return self.policy.by_age[1] > OVERSTATED * (self.recorded_age_cost_rate or float("inf"))

    def _against_age(self) -> str:
        if self.overstates_age_cost and self.recorded_age_cost_rate:
            return f"about {_less(self.cost_rate, self.recorded_age_cost_rate)} than the best age policy in the records"
        saving = percent(self.policy.savings["age"])
        return f"{saving} less than the best age policy{self._interval_of('saving_against_age')}"

    def _interval_of(self, name: str) -> str:
        if not (self.bootstrap and self.bootstrap[name]):
            return ""
        return f" ({self.bootstrap['level']:.0%} interval {' to '.join(map(percent, self.bootstrap[name]))})"

    def tally(self) -> str:
        if self.units.empty:
            return "No unit in these records is still in service."
        soon = "before the next inspection" if self.policy.fleet.interval else "when they reach their age"
        return (
            f"Of {self.units['count'].sum():,} units in service: replace {self.due(NOW):,} now and {self.due(LATER):,} "
            f"{soon}, and keep {self.due(KEEP):,}."
        )

    def tables(self, units: Units) -> list[Table]:
        found = [self._unit_table(units), self.cost_table(units), self.backtest.table(units) if self.backtest else None]
        found += [self.npi_table(units), self.inspection_table(units)]
        found += [self.sensitivity_table(units) if self.shows_sensitivity else None]
        found += [self.fit.parameter_table() if self.fit else None, self.records.table()]
        return [table for table in found if table]

    def _unit_table(self, units: Units) -> Table:
        rows, columns = [unit_cells(row) for row in self.units.head(SHOWN_UNITS).itertuples()], unit_columns(units)
        more = " --output FILE.csv lists them all." * (len(self.units) > SHOWN_UNITS)
        return Table("The most urgent units", rows, columns if rows else (), self.tally() + more)

    def cost_table(self, units: Units) -> Table:
        policy = self.policy
        rows = [
            ("This policy", number(self.cost_rate)),
            (f"Best age policy ({units.age(policy.by_age[0])})", number(policy.by_age[1])),
            ("Running to failure", number(policy.run_to_failure_cost_rate)),
        ]
        note = f"Under this policy {percent(policy.failure_share)} of replacements follow a failure."
        if policy.fleet.hazard.ceiling is not None:
            note += " The risk levels off at the worst readings, and the policy allows for that."
        if self.overstates_age_cost:
            note += (
                f" By the ages alone the best age policy costs only {number(self.recorded_age_cost_rate)}, so the "
                "model overstates both the saving against it and the worth of inspections."
            )
        lived = max(rule.result.mean_cycle for rule in policy.rules)
        if lived > 2 * policy.fleet.oldest:
            note += (
                f" These figures extrapolate far past the oldest age in the records, {units.age(policy.fleet.oldest)}."
            )
        return Table("Predicted cost for each unit", rows, ("Policy", f"Cost {units.per_time}"), note)

    def npi_table(self, units: Units) -> Table | None:
        title, npi = "Without assuming a distribution (NPI)", self.npi
        if npi is None or not npi["applies"]:
            return npi and Table(title, [], note=f"NPI does not apply: {npi['reason']}.")  # type: ignore[return-value]
        rows = [("Weibull fit", units.age(self.policy.by_age[0]), number(self.cost_rate))]
        for side in ("lower", "upper"):
            age = "just before " * npi[side]["just_before"] + units.age(npi[side]["replacement_age"])
            rows.append((f"NPI {side} cost", age, number(npi[side]["cost_rate"])))
        note = "They agree." if npi["agrees"] else "They disagree."
        note += " NPI cannot look past the largest observation, where its optimum lies." * npi["at_largest_observation"]
        return Table(title, rows, ("Method", "Replace at age", f"Cost {units.per_time}"), note)

    def inspection_table(self, units: Units) -> Table | None:
        study = self.inspections
        if study is None:
            return None
        worth = units.cost(study["worth_per_inspection"])
        note = (
            f"An inspection every {units.age(self.policy.fleet.interval)} is worth {worth} each, "
            f"against replacing by age alone."
        )
        rows = [
            (
                "none" if row["interval"] is None else units.age(row["interval"]),
                number(row["cost_rate"]),
                "best" * (row["interval"] == study["best_interval"]),
            )
            for row in study.get("intervals", ())
        ]
        note += " The records cannot show what shorter intervals would give." * bool(rows)
        return Table(
            "Inspections", rows, ("Interval", f"Cost {units.per_time}, with inspections", "") if rows else (), note
        )

    def sensitivity_table(self, units: Units) -> Table:
        rows = [
            (
                number(row["cost_ratio"]),
                number(row["cost_rate"]),
                percent(row["saving"]),
                percent(row["failure_share"]),
                units.age(row["age_replacement_age"]),
                f"{row['replace_now']:,}",
            )
            for row in self.sensitivity
        ]
        columns = "Cost ratio", "Cost rate", "Saving", "End in failure", "Best age alone", "Replace now"
        return Table("If a failure costs less, or more", rows, columns)


def _less(cost: float, other: float) -> str:
    return "no less" if cost == other else f"{percent(abs(1 - cost / other))} {'less' if cost < other else 'more'}"


def unit_columns(units: Units) -> tuple[str, ...]:
    return "Unit", units.axis("Age"), "Decision", "Chance of failing", "Remaining life (90%)"


def unit_cells(row: Any) -> tuple[str, ...]:
    return (
        row.unit + (f" (x{row.count:,})" if row.count > 1 else ""),
        number(row.age),
        row.decision + (f" {number(row.replace_in, 3)}" if row.decision == LATER else ""),
        f"{percent(row.failure_chance)} in {number(row.within, 3)}",
        f"{number(row.remaining_life, 3)} "
        f"({number(row.remaining_life_low, 2)} to {number(row.remaining_life_high, 2)})",
    )
