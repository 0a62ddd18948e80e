"""Advice in sentences and tables."""

from typing import Any

from ..models.display import Table, Units, number, percent
from ..records.fitting.wording import parameter_table
from .findings import Findings
from .policy.decisions import KEEP, LATER, NOW

SHOWN_UNITS = 10
WORTHWHILE = 5e-4
OVERSTATED = 1.25


def headline(advice: Findings, units: Units) -> str:
    """The verdict in a sentence or two."""
    policy, cost = advice.policy, units.rate(advice.cost_rate)
    saving = policy.savings["run_to_failure"]
    if saving < 1e-9:
        text = f"Run units to failure: no preventive policy is predicted to cost less than its {cost}."
    else:
        rule = "Replace by age and condition" if policy.fleet.chain else "Replace each class of unit at its own age"
        plain = len(policy.rules) == 1 and not policy.fleet.chain
        text = (
            f"{f'Replace at age {units.age(policy.by_age[0])}' if plain else rule}. "
            f"That is predicted to cost {cost}: "
            f"{percent(saving)} less than running to failure{_interval_of(advice, 'saving')}"
        )
        text += "." if plain else f", and {_against_age(advice)}."
        text += " So small a saving is hardly worth acting on." * (saving < WORTHWHILE)
    if advice.backtest:
        change = _less(advice.backtest.cost_rate, advice.backtest.run_to_failure_cost_rate)
        text += f" On held-out units it cost {change} than running to failure."
    return text


def overstates_age_cost(advice: Findings) -> bool:
    """Noisy readings make a Markov chain spread lives too widely, which flatters any saving against age."""
    return advice.policy.by_age[1] > OVERSTATED * (advice.recorded_age_cost_rate or float("inf"))


def _against_age(advice: Findings) -> str:
    if overstates_age_cost(advice) and advice.recorded_age_cost_rate:
        return f"about {_less(advice.cost_rate, advice.recorded_age_cost_rate)} than the best age policy in the records"
    saving = percent(advice.policy.savings["age"])
    return f"{saving} less than the best age policy{_interval_of(advice, 'saving_against_age')}"


def _interval_of(advice: Findings, name: str) -> str:
    if not (advice.bootstrap and advice.bootstrap[name]):
        return ""
    return f" ({advice.bootstrap['level']:.0%} interval {' to '.join(map(percent, advice.bootstrap[name]))})"


def tally(advice: Findings) -> str:
    """How many units get each decision."""
    if advice.units.empty:
        return "No unit in these records is still in service."
    soon = "before the next inspection" if advice.policy.fleet.interval else "when they reach their age"
    return (
        f"Of {advice.units['count'].sum():,} units in service: replace {advice.due(NOW):,} now "
        f"and {advice.due(LATER):,} {soon}, and keep {advice.due(KEEP):,}."
    )


def tables(advice: Findings, units: Units) -> list[Table]:
    """Every table that applies, in the order of printing."""
    found = [
        _unit_table(advice, units),
        cost_table(advice, units),
        advice.backtest.table(units) if advice.backtest else None,
    ]
    found += [npi_table(advice, units), inspection_table(advice, units)]
    found += [sensitivity_table(advice, units) if advice.shows_sensitivity else None]
    found += [parameter_table(advice.fit) if advice.fit else None, advice.records.table()]
    return [table for table in found if table]


def _unit_table(advice: Findings, units: Units) -> Table:
    rows, columns = [unit_cells(row) for row in advice.units.head(SHOWN_UNITS).itertuples()], unit_columns(units)
    more = " --output FILE.csv lists them all." * (len(advice.units) > SHOWN_UNITS)
    return Table("The most urgent units", rows, columns if rows else (), tally(advice) + more)


def cost_table(advice: Findings, units: Units) -> Table:
    """The predicted cost beside the baselines'."""
    policy = advice.policy
    rows = [
        ("This policy", number(advice.cost_rate)),
        (f"Best age policy ({units.age(policy.by_age[0])})", number(policy.by_age[1])),
        ("Running to failure", number(policy.run_to_failure_cost_rate)),
    ]
    note = f"Under this policy {percent(policy.failure_share)} of replacements follow a failure."
    if policy.fleet.hazard.ceiling is not None:
        note += " The risk levels off at the worst readings, and the policy allows for that."
    if overstates_age_cost(advice):
        note += (
            f" By the ages alone the best age policy costs only {number(advice.recorded_age_cost_rate)}, so the "
            "model overstates both the saving against it and the worth of inspections."
        )
    lived = max(rule.result.mean_cycle for rule in policy.rules)
    if lived > 2 * policy.fleet.oldest:
        note += f" These figures extrapolate far past the oldest age in the records, {units.age(policy.fleet.oldest)}."
    return Table("Predicted cost for each unit", rows, ("Policy", f"Cost {units.per_time}"), note)


def npi_table(advice: Findings, units: Units) -> Table | None:
    """The fitted age policy beside the one that assumes no distribution."""
    title, npi = "Without assuming a distribution (NPI)", advice.npi
    if npi is None or not npi["applies"]:
        return npi and Table(title, [], note=f"NPI does not apply: {npi['reason']}.")  # type: ignore[return-value]
    rows = [("Weibull fit", units.age(advice.policy.by_age[0]), number(advice.cost_rate))]
    for side in ("lower", "upper"):
        age = "just before " * npi[side]["just_before"] + units.age(npi[side]["replacement_age"])
        rows.append((f"NPI {side} cost", age, number(npi[side]["cost_rate"])))
    note = "They agree on when to replace." if npi["agrees"] else "They disagree."
    note += " NPI cannot look past the largest observation, where its optimum lies." * npi["at_largest_observation"]
    return Table(title, rows, ("Method", "Replace at age", f"Cost {units.per_time}"), note)


def inspection_table(advice: Findings, units: Units) -> Table | None:
    """What inspections are worth, and the cost at each interval."""
    study = advice.inspections
    if study is None:
        return None
    worth = units.cost(study["worth_per_inspection"])
    note = (
        f"An inspection every {units.age(advice.policy.fleet.interval)} is worth {worth} each, "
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


def sensitivity_table(advice: Findings, units: Units) -> Table:
    """The policy at other ratios of the two costs."""
    rows = [
        (
            number(row["cost_ratio"]),
            number(row["cost_rate"]),
            percent(row["saving"]),
            percent(row["failure_share"]),
            units.age(row["age_replacement_age"]),
            f"{row['replace_now']:,}",
        )
        for row in advice.sensitivity
    ]
    columns = "Cost ratio", "Cost rate", "Saving", "End in failure", "Best age alone", "Replace now"
    return Table("If a failure costs less, or more", rows, columns)


def _less(cost: float, other: float) -> str:
    return "no less" if cost == other else f"{percent(abs(1 - cost / other))} {'less' if cost < other else 'more'}"


def unit_columns(units: Units) -> tuple[str, ...]:
    """The headers of the list of units."""
    return "Unit", units.axis("Age"), "Decision", "Chance of failing", "Remaining life (90%)"


def unit_cells(row: Any) -> tuple[str, ...]:
    """One unit's row in the list."""
    return (
        row.unit + (f" (x{row.count:,})" if row.count > 1 else ""),
        number(row.age),
        row.decision + (f" {number(row.replace_in, 3)}" if row.decision == LATER else ""),
        f"{percent(row.failure_chance)} in {number(row.within, 3)}",
        f"{number(row.remaining_life, 3)} "
        f"({number(row.remaining_life_low, 2)} to {number(row.remaining_life_high, 2)})",
    )
