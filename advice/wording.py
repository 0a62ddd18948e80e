"""Advice in sentences and tables."""

from typing import Any

import numpy as np

from ..models.cycles.criteria import one_failure_in
from ..models.display import Table, Units, number, percent
from ..records.fitting.wording import mode_label, parameter_table
from .evidence.backtest_result import alarm_in_words
from .findings import Findings, fleet_of
from .policy.baselines import Alarm, SimplePolicy, describe_rule
from .policy.choice import AGE, HAZARDS, LEARNED, LIMIT, why_not_wear
from .policy.decisions import KEEP, LATER, NOW
from .policy.fitted import has_found_failures, held_shape
from .policy.learning import FleetModel
from .policy.limited import LimitedPolicy, is_held_back

SHOWN_UNITS = 10
NAMED_READINGS = 4
ROUNDING = 1e-9  # a smaller saving is none
WORTHWHILE = 5e-4
FAR_PAST_THE_RECORDS = 2  # times the oldest age
UNNAMED = "(unnamed)"
MODEL_NAMES = {
    AGE: "Age alone",
    HAZARDS: "Proportional hazards",
    LIMIT: "Wear to a limit",
    LEARNED: "Wear, learnt from past lives",
}


def headline(advice: Findings, units: Units) -> str:
    """The verdict in a sentence or two."""
    if isinstance(advice.policy, SimplePolicy):
        return _simple_rule_headline(advice, advice.policy, units)
    savings, cost = advice.policy.figures.savings, units.rate(advice.cost_rate)
    if advice.policy.repaired:
        sentences = _repair_sentences(advice, units)
    elif is_held_back(advice.policy):
        change = _less(advice.cost_rate, advice.baselines["run_to_failure"])
        sentences = [f"{_rule(advice, units)}.", f"That is predicted to cost {cost}: {change} than running to failure."]
    elif savings["run_to_failure"] < ROUNDING:
        sentences = [f"Run units to failure: no preventive policy is predicted to cost less than its {cost}."]
    else:
        saving = f"{percent(savings['run_to_failure'])} less than running to failure{_interval_of(advice, 'saving')}"
        if advice.policy.model_name != AGE:
            against_age = _less(advice.cost_rate, advice.baselines["age"])
            saving += f", and {against_age} than the best age policy{_interval_of(advice, 'saving_against_age')}"
        sentences = [f"{_rule(advice, units)}.", f"That is predicted to cost {cost}: {saving}."]
        if savings["run_to_failure"] < WORTHWHILE:
            sentences.append("So small a saving is hardly worth acting on.")
    if isinstance(advice.policy, LimitedPolicy):
        sentences.append(advice.policy.limit.sentence(units))
    if advice.policy.describe().get("scale_is_lower_bound"):
        sentences.append(
            "No unit has failed, so this rests on the shape given and on a 90% lower bound for the scale: "
            "units probably last longer, and cost less."
        )
    elif (
        advice.comparison and advice.policy.model_name == AGE and advice.records.columns and not advice.policy.repaired
    ):
        sentences.append("The readings say no more than age does.")
    if advice.backtest:
        change = _less(advice.backtest.cost_rate, advice.backtest.run_to_failure_cost_rate)
        sentences.append(f"On held-out units it cost {change} than running to failure.")
    return " ".join(sentences)


def _repair_sentences(advice: Findings, units: Units) -> list[str]:
    cost = units.rate(advice.cost_rate)
    if advice.bootstrap and (ends := advice.bootstrap["cost_rate"]):
        cost += f" ({advice.bootstrap['level']:.0%} interval {' to '.join(map(number, ends))})"
    if advice.baselines["run_to_failure"] is not None:
        return [
            "Repair each failure and never replace: failures come no faster with age.",
            f"Up to age {units.age(advice.policy.oldest)}, the oldest in the records, repairs cost {cost}.",
        ]
    return [
        f"{_rule(advice, units)}, and repair each failure until then.",
        f"That is predicted to cost {cost}. Failures come faster with age, so never replacing costs ever more.",
    ]


def _rule(advice: Findings, units: Units) -> str:
    policy = advice.policy
    if policy.model_name == AGE:
        return f"Replace at age {units.age(policy.figures.replacement_age)}"
    if policy.model_name == HAZARDS:
        return "Replace by age and condition" if policy.inspection_step else "Replace each class of unit at its own age"
    return f"Replace by wear, as shown in {_listed(policy.describe()['readings'])}"


def _simple_rule_headline(advice: Findings, policy: SimplePolicy, units: Units) -> str:
    assert advice.backtest is not None
    if isinstance(policy.rule, Alarm):
        rule = f"Replace when {alarm_in_words(describe_rule(policy.rule))}"
    elif policy.rule.age < np.inf:
        rule = f"Replace at age {units.age(policy.rule.age)}"
    else:
        rule = "Run units to failure"
    change = _less(advice.cost_rate, advice.backtest.cost_rate)
    return (
        f"{rule}. On held-out units that cost {units.rate(advice.cost_rate)}, {change} than the model's own policy, "
        "which is therefore not recommended."
    )


def _listed(names: list[str]) -> str:
    if len(names) > NAMED_READINGS:
        return f"{len(names)} readings"
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else names[0]


def _interval_of(advice: Findings, name: str) -> str:
    if advice.bootstrap is None or advice.bootstrap[name] is None:
        return ""
    return f" ({advice.bootstrap['level']:.0%} interval {' to '.join(map(percent, advice.bootstrap[name]))})"


def _less(cost: float, other: float) -> str:
    if abs(cost - other) <= ROUNDING * other:
        return "no less"
    return f"{percent(abs(1 - cost / other))} {'less' if cost < other else 'more'}"


def tally(advice: Findings) -> str:
    """How many units get each decision."""
    if advice.units.empty:
        return "No unit in these records is still in service."
    soon = "before the next inspection" if advice.policy.interval else "when they reach their age"
    meaning = " A failure is repaired, so it does not end a unit's life." if advice.policy.repaired else ""
    return (
        f"Of {advice.units['count'].sum():,} units in service: replace {advice.due(NOW):,} now "
        f"and {advice.due(LATER):,} {soon}, and keep {advice.due(KEEP):,}.{meaning}"
    )


def tables(advice: Findings, units: Units) -> list[Table]:
    """Every table that applies, in the order of printing."""
    found = [
        _unit_table(advice, units),
        cost_table(advice, units),
        mode_table(advice, units),
        advice.backtest.table(units) if advice.backtest else None,
        npi_table(advice, units),
        inspection_table(advice, units),
        sensitivity_table(advice, units) if advice.shows_sensitivity else None,
        model_table(advice),
        *fit_tables(advice),
        advice.records.table(),
    ]
    return [table for table in found if table]


def fit_tables(advice: Findings) -> list[Table]:
    """The estimates that the policy rests on: those of each mode, where it tells modes apart."""
    fleet = fleet_of(advice.policy)
    if advice.fit is None or not isinstance(fleet, FleetModel) or fleet.other_life is not None:
        return []
    if not fleet.modes:
        return [parameter_table(advice.fit)]
    return [parameter_table(one, f"The fit of {mode_label(name)}") for name, one in advice.fit.modes.items()]


def mode_table(advice: Findings, units: Units) -> Table | None:
    """Which modes of failure the policy prevents."""
    if not advice.modes:
        return None
    title, policy = "Failure modes", advice.policy
    if not any(mode["failure_rate"] is not None for mode in advice.modes.values()):
        rows = [(name or UNNAMED, number(mode["failure_cost"])) for name, mode in advice.modes.items()]
        mean = units.cost(policy.costs.mean_failure_cost)
        note = f"This policy takes all modes as one. The recorded failures cost {mean} on average."
        return Table(title, rows, ("Mode", "Cost"), note)
    figures = [
        (
            name or UNNAMED,
            *(number(mode[key]) for key in ("failure_cost", "run_to_failure_rate", "failure_rate")),
            percent(mode["prevented"]),
        )
        for name, mode in advice.modes.items()
    ]
    note = f"Rates are failures {Units(units.time).per_time}, for each unit."
    if any((mode["prevented"] or 0) < -WORTHWHILE for mode in advice.modes.values()):
        note += " A mode that strikes young units becomes more common, since there are more of them."
    return Table(
        title, figures, ("Mode", "Cost", "Rate if run to failure", "Rate under this policy", "Prevented"), note
    )


def _unit_table(advice: Findings, units: Units) -> Table:
    rows = [unit_cells(row) for row in advice.units.head(SHOWN_UNITS).itertuples()]
    note = tally(advice)
    if len(advice.units) > SHOWN_UNITS:
        note += " --output FILE.csv lists them all."
    return Table("The most urgent units", rows, unit_columns(advice, units) if rows else (), note)


def cost_table(advice: Findings, units: Units) -> Table:
    """The policy's cost beside the baselines'."""
    policy, figures = advice.policy, advice.policy.figures
    rows = [
        ("This policy", number(figures.cost_rate)),
        (f"Best age policy ({units.age(figures.replacement_age)})", number(figures.age_cost_rate)),
        ("Running to failure", number(never) if (never := advice.baselines["run_to_failure"]) else "unbounded"),
    ]
    note = f"Under this policy {percent(figures.failure_share)} of replacements follow a failure."
    if policy.repaired:
        note = "Running to failure here means repairing for ever, and never replacing."
        if never is not None:
            note += f" These are the mean costs of repairs from new to age {units.age(policy.oldest)}."
    elif has_found_failures(advice.records):
        note += " A failed unit is taken to be replaced at once; put the loss until it is found into the failure cost."
    if isinstance(policy, LimitedPolicy):
        rows.insert(1, ("Cheapest policy without the limit", number(policy.limit.unlimited_cost_rate)))
        note += _limit_note(policy, units)
    if figures.mean_cycle > FAR_PAST_THE_RECORDS * policy.oldest:
        note += f" These figures extrapolate far past the oldest age in the records, {units.age(policy.oldest)}."
    title = (
        "Cost for each unit, in the backtest" if isinstance(policy, SimplePolicy) else "Predicted cost for each unit"
    )
    return Table(title, rows, ("Policy", f"Cost {units.per_time}"), note)


def _limit_note(policy: LimitedPolicy, units: Units) -> str:
    note = f" The fitted model predicts {one_failure_in(policy.failure_rate, units)} for each unit."
    if policy.model_name != AGE:
        note += " The age policy is not held to the limit."
    if policy.gap > WORTHWHILE * policy.figures.cost_rate:
        note += f" The choices come in steps, and a policy nearer the limit could save up to {units.rate(policy.gap)}."
    return note


def model_table(advice: Findings) -> Table | None:
    """How the models that were tried compare, and what the chosen one rests on."""
    rows = []
    for row in advice.comparison or ():
        score = "not scored"
        if row["score"] is not None:
            score = "0" if row["model"] == AGE else f"{row['score']:+.2f} ({row['standard_error']:.2f})"
        rows.append((MODEL_NAMES[row["model"]], score, "chosen" if row["chosen"] else ""))
    notes = _model_notes(advice.policy.describe())
    if (
        rows
        and advice.fit
        and advice.records.typical_gap
        and (reason := why_not_wear(advice.records, held_shape(advice.fit)))
    ):
        notes.append(f"No model of wear was tried, since it {reason}.")
    if len(rows) > 1:
        notes.insert(0, "The score is the mean log chance given to what happened, less that by age alone.")
        return Table("Models, on held-out units", rows, ("Model", "Score (standard error)", ""), " ".join(notes))
    return Table("The model", [], note=" ".join(notes)) if notes else None


def _model_notes(facts: dict[str, Any]) -> list[str]:
    notes = []
    if lifetime := facts.get("lifetime"):
        parameters = " and ".join(f"{name} {number(value)}" for name, value in list(lifetime.items())[1:])
        notes.append(f"A {lifetime['distribution']} life with {parameters} fits clearly better than a Weibull.")
    if limit := facts.get("failure_limit"):
        reaching = alarm_in_words({"reading": limit["reading"], "rising": limit["rising"], "limit": limit["level"]})
        notes.append(f"Units fail when {reaching}." if limit["stated"] else f"Units failed about when {reaching}.")
    if conditions := facts.get("conditions"):
        notes.append(f"The readings are adjusted for the operating conditions that show in {', '.join(conditions)}.")
    if facts.get("forecast") and len(facts["readings"]) > NAMED_READINGS:
        notes.append(f"The forecast reads {', '.join(facts['readings'])}.")
    return notes


def npi_table(advice: Findings, units: Units) -> Table | None:
    """The fitted age policy beside the one that assumes no distribution."""
    title, npi = "Without assuming a distribution (NPI)", advice.npi
    if npi is None:
        return None
    if not npi["applies"]:
        return Table(title, [], note=f"NPI does not apply: {npi['reason']}.")
    family = advice.policy.describe()["distribution"].capitalize().replace("Competing weibulls", "The modes' joint")
    rows = [(f"{family} fit", units.age(advice.policy.figures.replacement_age), number(advice.cost_rate))]
    for side in ("lower", "upper"):
        age = units.age(npi[side]["replacement_age"])
        when = f"just before {age}" if npi[side]["just_before"] else age
        rows.append((f"NPI {side} cost", when, number(npi[side]["cost_rate"])))
    note = "They agree on when to replace." if npi["agrees"] else "They disagree."
    if npi["at_largest_observation"]:
        note += " NPI cannot look past the largest observation, where its optimum lies."
    return Table(title, rows, ("Method", "Replace at age", f"Cost {units.per_time}"), note)


def inspection_table(advice: Findings, units: Units) -> Table | None:
    """What inspections are worth, and the cost at each interval."""
    study = advice.inspections
    if study is None:
        return None
    worth, every = units.cost(study["worth_per_inspection"]), units.age(advice.policy.interval)
    note = f"An inspection every {every} is worth {worth} each, against replacing by age alone."
    if "intervals" not in study:
        return Table("Inspections", [], note=note)
    rows = []
    for row in study["intervals"]:
        interval = "none" if row["interval"] is None else units.age(row["interval"])
        rows.append((interval, number(row["cost_rate"]), "best" if row["interval"] == study["best_interval"] else ""))
    columns = "Interval", f"Cost {units.per_time}, with inspections", ""
    return Table("Inspections", rows, columns, f"{note} Shorter intervals than these were not costed.")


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


def unit_columns(advice: Findings, units: Units) -> tuple[str, ...]:
    """The headers of the list of units."""
    life = "Time to next failure" if advice.policy.repaired else "Remaining life"
    return "Unit", units.axis("Age"), "Decision", "Chance of failing", f"{life} (90%)"


def unit_cells(row: Any) -> tuple[str, ...]:
    """One unit's row in the list, from a row of `Advice.units`."""
    interval = f"{number(row.remaining_life_low, 2)} to {number(row.remaining_life_high, 2)}"
    return (
        f"{row.unit} (x{row.count:,})" if row.count > 1 else row.unit,
        number(row.age),
        f"{row.decision} {number(row.replace_in, 3)}" if row.decision == LATER else row.decision,
        f"{percent(row.failure_chance)} in {number(row.within, 3)}",
        f"{number(row.remaining_life, 3)} ({interval})",
    )
