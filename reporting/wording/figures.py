"""Tables of the costs, the model and the evidence."""

from ...advice.kinds import candidate_titles
from ...advice.policy import FailureConstraint, Policy
from ...advice.result import StudyResult
from ...models.formatting import Table, Units, number, percent
from ...models.renewal.discount_and_limit import one_failure_in
from ...records.selection.candidates import AGE, why_no_degradation
from ...records.survival.plain_wording import weibull_table
from ...records.survival.usable_fits import has_found_failures, held_shape
from ...records.survival.wording import mode_label, parameter_table
from .alarms import alarm_table
from .plans import capacity_table, forecast_table, spares_table
from .units import unit_table
from .verdict import WORTHWHILE

FAR_PAST_THE_RECORDS = 2  # times the oldest age
UNNAMED = "(unnamed)"


def tables(advice: StudyResult, units: Units) -> list[Table]:
    """Every table that applies, in the order of printing."""
    found = [
        unit_table(advice.units, [advice], units),
        capacity_table(advice.capacity, units),
        forecast_table(advice.forecast, units),
        spares_table(advice.spares, units),
    ]
    return [table for table in found if table] + policy_tables(advice, units)


def policy_tables(advice: StudyResult, units: Units) -> list[Table]:
    """The tables of the policy and its evidence. The page has the statistics in full."""
    found = [
        alarm_table(advice.alarm_limits, units) if advice.alarm_limits else None,
        cost_table(advice, units),
        mode_table(advice, units),
        advice.backtest.table(units) if advice.backtest else None,
        npi_table(advice, units) if advice.npi and advice.npi["applies"] and not advice.npi["agrees"] else None,
        inspection_table(advice, units),
        sensitivity_table(advice, units) if advice.shows_sensitivity else None,
        weibull_table(advice.fit.weibull, units) if advice.fit else None,
        model_table(advice),
        *fit_tables(advice),
        advice.records.table(),
    ]
    return [table for table in found if table]


def fit_tables(advice: StudyResult) -> list[Table]:
    """The estimates that the policy rests on: those of each mode, where it tells modes apart."""
    if advice.fit is None or not advice.policy.model.is_weibull_fit:
        return []
    if not advice.policy.model.mode_names:
        return [parameter_table(advice.fit)]
    return [parameter_table(one, f"The fit of {mode_label(name)}") for name, one in advice.fit.modes.items()]


def mode_table(advice: StudyResult, units: Units) -> Table | None:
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
            *map(number, (mode["failure_cost"], mode["run_to_failure_rate"], mode["failure_rate"])),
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


def cost_table(advice: StudyResult, units: Units) -> Table:
    """The policy's cost beside the baselines'."""
    policy, figures = advice.policy, advice.policy.figures
    rows = [
        ("This policy", number(figures.cost_rate)),
        (f"Best age policy ({units.age(figures.replacement_age)})", number(figures.age_cost_rate)),
        ("Running to failure", number(never) if (never := advice.baselines["run_to_failure"]) else "unbounded"),
    ]
    note = f"Under this policy {percent(figures.failure_share)} of replacements follow a failure."
    if policy.model.repaired:
        note = "Running to failure here means repairing for ever, and never replacing."
        if never is not None:
            note += f" These are the mean costs of repairs from new to age {units.age(policy.model.oldest)}."
    elif has_found_failures(advice.records):
        note += " A failed unit is taken to be replaced at once; put the loss until it is found into the failure cost."
    if policy.constraint:
        rows.insert(1, ("Cheapest policy without the limit", number(policy.constraint.cost.unlimited_cost_rate)))
        note += _constraint_note(policy, policy.constraint, units)
    if figures.mean_cycle > FAR_PAST_THE_RECORDS * policy.model.oldest:
        note += f" These figures extrapolate far past the oldest age in the records, {units.age(policy.model.oldest)}."
    title = "Predicted cost for each unit" if policy.follows_model else "Cost for each unit, in the backtest"
    return Table(title, rows, ("Policy", f"Cost {units.per_time}"), note)


def _constraint_note(policy: Policy, constraint: FailureConstraint, units: Units) -> str:
    note = f" The fitted model predicts {one_failure_in(policy.failure_rate, units)} for each unit."
    if not policy.model.by_age_alone:
        note += " The age policy is not held to the limit."
    if constraint.gap > WORTHWHILE * policy.figures.cost_rate:
        saving = units.rate(constraint.gap)
        note += f" The choices come in steps, and a policy nearer the limit could save up to {saving}."
    return note


def model_table(advice: StudyResult) -> Table | None:
    """How the models that were tried compare, and what the chosen one rests on."""
    rows = []
    for row in advice.comparison or ():
        score = "not scored"
        if row["score"] is not None:
            score = "0" if row["model"] == AGE else f"{row['score']:+.2f} ({row['standard_error']:.2f})"
        rows.append((candidate_titles()[row["model"]], score, "chosen" if row["chosen"] else ""))
    notes = advice.policy.model.notes()
    if (
        rows
        and advice.fit
        and advice.records.typical_gap
        and (reason := why_no_degradation(advice.records, held_shape(advice.fit)))
    ):
        notes.append(f"No model of wear was tried, since it {reason}.")
    if len(rows) > 1:
        notes.insert(0, "The score is the mean log chance given to what happened, less that by age alone.")
        return Table("Models, on held-out units", rows, ("Model", "Score (standard error)", ""), " ".join(notes))
    return Table("The model", [], note=" ".join(notes)) if notes else None


def npi_table(advice: StudyResult, units: Units) -> Table | None:
    """The fitted age policy beside the one that assumes no distribution."""
    title, npi = "Without assuming a distribution (NPI)", advice.npi
    if npi is None:
        return None
    if not npi["applies"]:
        return Table(title, [], note=f"NPI does not apply: {npi['reason']}.")
    family = advice.policy.model.life_title
    rows = [(f"{family} fit", units.age(advice.policy.figures.replacement_age), number(advice.cost_rate))]
    for side in ("lower", "upper"):
        age = units.age(npi[side]["replacement_age"])
        when = f"just before {age}" if npi[side]["just_before"] else age
        rows.append((f"NPI {side} cost", when, number(npi[side]["cost_rate"])))
    note = "They agree on when to replace." if npi["agrees"] else "They disagree."
    if npi["at_largest_observation"]:
        note += " NPI cannot look past the largest observation, where its optimum lies."
    return Table(title, rows, ("Method", "Replace at age", f"Cost {units.per_time}"), note)


def inspection_table(advice: StudyResult, units: Units) -> Table | None:
    """What inspections are worth, and the cost at each interval."""
    study = advice.inspections
    if study is None:
        return None
    worth, every = units.cost(study["worth_per_inspection"]), units.age(advice.policy.model.interval)
    note = f"An inspection every {every} is worth {worth} each, against replacing by age alone."
    if "intervals" not in study:
        return Table("Inspections", [], note=note)
    rows = []
    for row in study["intervals"]:
        interval = "none" if row["interval"] is None else units.age(row["interval"])
        rows.append((interval, number(row["cost_rate"]), "best" if row["interval"] == study["best_interval"] else ""))
    columns = "Interval", f"Cost {units.per_time}, with inspections", ""
    note += " Shorter intervals than these were not costed. A new unit's first reading is taken to be free."
    return Table("Inspections", rows, columns, note)


def sensitivity_table(advice: StudyResult, units: Units) -> Table:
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
        for row in advice.cost_ratios
    ]
    columns = "Cost ratio", "Cost rate", "Saving", "End in failure", "Best age alone", "Replace now"
    return Table("If a failure costs less, or more", rows, columns)
