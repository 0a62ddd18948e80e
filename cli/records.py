"""The commands that work on tables. Each takes the parsed options, and gives the exit status."""

from argparse import Namespace
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from typing import Any

import attrs
import pandas as pd

from ..advice import Advice, pipeline, solve_fleet
from ..advice.batches.groups import advise_by_group
from ..advice.example import write_example
from ..advice.example.plant import FAILURE_COST, PLANNED_COST
from ..advice.planning.clock import Clock
from ..advice.planning.decisions import units_without_advice
from ..advice.storage import write_table
from ..advice.study import Study
from ..advice.tasks import executor_for
from ..mdp import InputError
from ..mdp.errors import command_text, warn_unused
from ..models import Units
from ..models.formatting import Table, number, percent
from ..records import Records, fit, read_records
from ..records.histories.summary import statement
from ..records.prognostics.thresholds import StatedThreshold
from ..records.reading.vocabulary import matching, time_unit
from ..records.survival.covariates import split_names
from ..reporting import wording
from ..reporting.workbook import write_work_list
from .files import check_outputs, check_table_output, writing
from .output import print_answer, print_json
from .reading import reading, reading_options
from .status import SUCCESS, status_of

SHOWN_ASSETS = 20  # about a screenful
# A report states its uncertainty without being asked. Each resample is a whole fit, so large records get fewer.
REPORT_RESAMPLES = 100
LARGE_REPORT_RESAMPLES = 25
LARGE_RECORDS_ROWS = 50_000
# The options that are settings of a `Study` under the same name, as they are parsed.
STUDY_OPTIONS = (
    *("preventive_cost", "failure_cost", "mode_costs", "group_costs", "variant", "max_failure_rate"),
    *("covariates", "exclude", "conditions", "failure_limit", "shape", "bands", "band_edges", "age_groups"),
    "saved_fit",
    *("backtest", "bootstrap", "sensitivity", "inspection_cost", "seed"),
    *("horizon", "capacity", "budget", "lead_time", "service_level", "group_by"),
)


def fit_command(options: Namespace) -> int:
    """`sojourn fit`: fit a lifetime to records."""
    settings = reading_options(options)
    check_outputs(options)
    with reading(options, settings):
        records = read_records(*options.records, **settings, in_service=bool(options.failure_limit))
    records, units = _with_units(options, records)
    if options.failure_limit:
        records = StatedThreshold.parse(options.failure_limit, records).applied_to(records)
    found = fit(records, options.covariates, shape=options.shape, exclude=options.exclude)
    if options.report:
        from ..reporting.pages import write_page

        with writing(options, options.report):
            write_page(found, options.report, units=units, command=options.command_line, warnings=options.warnings)
    if options.json:
        print_json(found.to_dict())
    else:
        fits = (found, *found.modes.values())
        _print_reading(records, options, [one.column for own in fits for one in own.hazard.covariates])
        print_answer(found.headline(units), found.tables(units))
    return status_of(found.converged)


def _print_reading(records: Records, options: Namespace, covariates: list[str]) -> None:
    """State how the files were read. It comes before the answer, which is only as good as the reading."""
    for sentence in statement(records.to_dict(), _purposes(records, options, covariates)):
        print_answer(sentence, [])
    print()


def _purposes(records: Records, options: Namespace, covariates: list[str]) -> dict[str, str]:
    """What was done with each column of readings that an option names or a fit uses."""
    names = {
        "Excluded": split_names(options.exclude or ()),
        "Operating conditions": split_names(getattr(options, "conditions", "")),
        "Grouped by": [options.group_by] if getattr(options, "group_by", None) else [],
        "Failure limit on": [StatedThreshold.parse(options.failure_limit, records).column]
        if options.failure_limit
        else [],
        "Used as covariates": covariates,
    }
    headers = list(records.columns)
    return {header: purpose for purpose, own in names.items() for name in own for header in matching(name, headers)}


def _with_units(options: Namespace, records: Records) -> tuple[Records, Units]:
    """The records, in the user's unit of time if they state none, and the words for time and money."""
    word, own = options.time_unit, records.time_unit
    named = time_unit(word) or time_unit(f"{word}s")
    if named and own not in ("", named):
        raise InputError(
            f"--time-unit is {word}, but the records count in {own}, and it converts nothing; leave it out. "
            f"If the ages really are in {word}, say so in their header"
        )
    if word and own and not named:
        warn_unused("time_unit", f"the records count in {own}, and {word!r} is not known as a word for that")
        word = options.time_unit = ""
    return attrs.evolve(records, time_unit=own or named), Units(word or own, options.currency)


@contextmanager
def _executor(options: Namespace) -> Iterator[Executor | None]:
    """Where the options say that tasks should run."""
    options.given["executor"] = "--workers" if options.scheduler is None else "--scheduler"
    with executor_for(options.workers, options.scheduler) as executor:
        yield executor


def advise_command(options: Namespace) -> int:
    """`sojourn advise`: say which units to replace, and what that saves."""
    study = _study(options)
    check_outputs(options)
    check_table_output(options.output)
    if options.group_by and options.save_fit:
        raise InputError("--save-fit keeps one fit, and --group-by makes several; leave one out")
    with reading(options, study.reading):
        records = pipeline.read(options.records, study)
    records, units = _with_units(options, records)
    if records.time_unit:  # it tells how long a year is, so it applies even where it labels nothing
        options.given.pop("time_unit", None)
    study = _settled(study, options, records)
    with _executor(options) as executor:
        if study.group_by:
            answer: Advice | dict[str, Advice | InputError] = advise_by_group(records, study, executor)
        else:
            answer = pipeline.run(records, study, executor)
    if not options.json:
        answers = [answer] if isinstance(answer, Advice) else answer.values()
        models = [one.policy.model for one in answers if isinstance(one, Advice)]
        _print_reading(records, options, [one.column for model in models for one in model.covariates])
    if isinstance(answer, Advice):
        return _deliver_advice(answer, options, units)
    return _deliver_groups(answer, options, units)


def _study(options: Namespace) -> Study:
    """What the command line and its options file ask."""
    return Study.of(
        **{name: getattr(options, name) for name in STUDY_OPTIONS},
        reading=reading_options(options),
        for_page=bool(options.report) and not options.group_by,  # a page of groups shows only what was asked for
    )


def _settled(study: Study, options: Namespace, records: Records) -> Study:
    """With the settings that depend on the records: an interval such as 4weeks, and the bootstrap of a report."""
    if options.interval is not None:
        study = study.changed(interval=Clock.of([records]).length("interval", options.interval)[0])
    if options.report and options.bootstrap is None and not study.saved_fit:
        large = len(records.life) >= LARGE_RECORDS_ROWS
        study = study.changed(bootstrap=LARGE_REPORT_RESAMPLES if large else REPORT_RESAMPLES)
    return study


def _deliver_advice(advice: Advice, options: Namespace, units: Units) -> int:
    """Write the files asked for, print the advice, and give the exit status."""
    if options.output:
        with writing(options, options.output):
            write_work_list(advice.units, options.output, units, {"": advice}, options.warnings)
    if options.save_fit:
        with writing(options, options.save_fit):
            advice.save_fit(options.save_fit)
    if options.report:
        from ..reporting.pages import write_page

        with writing(options, options.report):
            write_page(advice, options.report, units=units, command=options.command_line, warnings=options.warnings)
    if options.json:
        print_json(advice.to_dict())
    else:
        print_answer(advice.headline(units), advice.tables(units))
    return status_of(advice.converged)


def _deliver_groups(groups: dict[str, Advice | InputError], options: Namespace, units: Units) -> int:
    """The same for each group. It is an error only if no group has advice."""
    advised = {name: answer for name, answer in groups.items() if isinstance(answer, Advice)}
    if not advised:
        first_error = next(iter(groups.values()))
        raise InputError(f"no group could be advised on: {first_error}")
    first = next(iter(advised.values()))
    forecast = first.joint_forecast or first.forecast
    if options.output:
        with writing(options, options.output):
            write_work_list(wording.every_unit(groups), options.output, units, advised, options.warnings)
    if options.report:
        from ..reporting.pages import write_page

        with writing(options, options.report):
            write_page(groups, options.report, units=units, command=options.command_line, warnings=options.warnings)
    if options.json:
        content = {
            name: answer.to_dict()
            if isinstance(answer, Advice)
            else {"error": str(answer), "units": units_without_advice(answer).to_dict("records")}
            for name, answer in groups.items()
        }
        joint = {"forecast": forecast, "capacity": first.capacity}
        print_json({"groups": content} | {name: part for name, part in joint.items() if part is not None})
    else:
        print_answer(wording.joint_headline(advised, units), wording.joint_tables(advised, units))
        for name, answer in groups.items():
            print()
            if isinstance(answer, Advice):
                verdict = wording.verdict(answer, units)
                print_answer(f"{options.group_by} {name}: {verdict}", wording.policy_tables(answer, units))
            else:
                print_answer(
                    f"{options.group_by} {name}: No advice: {answer}",
                    [wording.no_advice_table(answer, units, SHOWN_ASSETS)],
                )
    return status_of(all(advice.converged for advice in advised.values()))


def fleet_command(options: Namespace) -> int:
    """`sojourn fleet`: solve a table of assets. It is an error only if no asset can be solved."""
    check_outputs(options)
    check_table_output(options.output)
    with _executor(options) as executor:
        answers = solve_fleet(
            options.table, executor=executor, decimal=options.decimal, encoding=options.encoding, sheets=options.sheets
        )
    solved = int((answers.error == "").sum())
    if not solved:
        raise InputError(f"{options.table}: no asset could be solved: {answers.error[0]}")
    if options.output:
        with writing(options, options.output):
            write_table(answers, options.output)
    if options.json:
        print_json({"assets": _asset_dicts(answers), "solved": solved, "failed": len(answers) - solved})
    else:
        units = Units(options.time_unit, options.currency)
        total = units.rate(answers.cost_rate.sum())
        headline = f"Solved {solved:,} of {len(answers):,} assets. Together they cost {total}."
        print_answer(headline, [_asset_table(answers, units)])
    return SUCCESS


def _asset_dicts(answers: pd.DataFrame) -> list[dict[str, Any]]:
    """A dictionary for each asset, with None for a missing figure or an empty error."""
    present = answers.notna() & (answers != "")
    return list(answers.astype(object).where(present, None).to_dict("records"))


def _asset_table(answers: pd.DataFrame, units: Units) -> Table:
    rows = []
    for asset in _asset_dicts(answers.head(SHOWN_ASSETS)):
        age = "no answer" if asset["error"] else units.age(asset["replacement_age"])
        rows.append((asset["asset"], age, number(asset["cost_rate"]), percent(asset["saving"])))
    note = ""
    if len(answers) > SHOWN_ASSETS:
        note = f"The first {SHOWN_ASSETS}; --output FILE.csv lists them all."
    return Table("Policies", rows, ("Asset", "Replace at age", "Cost rate", "Saving"), note)


def example_command(options: Namespace) -> int:
    """`sojourn example`: write simulated records, and print the commands to try on them."""
    pumps, plant = map(command_text, write_example(options.folder))
    print("Wrote simulated records. Try:\n")
    print(f"  sojourn advise {pumps} --covariates auto --preventive-cost 2000 --failure-cost 15000")
    print("\nOr, for a simulated plant's work orders:\n")
    costs = f"--preventive-cost {PLANNED_COST} --failure-cost {FAILURE_COST}"
    print(f'  sojourn advise {plant} --where "Description~replace" --covariates auto {costs}')
    return SUCCESS
