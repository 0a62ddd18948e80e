"""The commands that work on tables."""

import shlex
from argparse import Namespace
from typing import Any

import pandas as pd

from ..advice import Advice, advise, advise_groups, solve_fleet
from ..advice.example import write_example
from ..advice.storage import write_table
from ..advice.tasks import executor_for
from ..mdp import InputError
from ..models import Units
from ..models.display import Table, number, percent
from ..records import Records, fit, read_records
from .files import check_outputs
from .output import print_answer, print_json

SHOWN_ASSETS = 20
REPORT_RESAMPLES = 100
_PASSED_ON = (
    "preventive_cost failure_cost covariates interval variant bands band_edges age_groups saved_fit backtest "
    "sensitivity inspection_cost seed"
)


def _spelling(options: Namespace) -> dict[str, Any]:
    return {"decimal": options.decimal, "encoding": options.encoding, "sheets": options.sheet}


def _read(options: Namespace, in_service: bool = False) -> tuple[Records, Units]:
    doubts = {name: getattr(options, name) for name in ("dates", "clock", "rows", "as_of")}
    named = {"columns": dict(options.column), "events": dict(options.event)}
    records = read_records(*options.records, **_spelling(options), **doubts, **named, in_service=in_service)
    return records, Units(options.time_unit or records.time_unit, options.currency)


def fit_command(options: Namespace) -> int:
    records, units = _read(options)
    found = fit(records, options.covariates)
    if options.json:
        print_json(found.to_dict())
    else:
        print_answer(found.headline(units), found.tables(units))
    return 0 if found.converged else 1


def advise_command(options: Namespace) -> int:
    check_outputs([*options.records, options.saved_fit], options.output, options.report, options.save_fit)
    if options.group_by and (options.report or options.save_fit):
        raise InputError("--report and --save-fit describe one fit, and --group-by makes several; leave one out")
    records, units = _read(options, in_service=bool(options.saved_fit))
    settings = {name: getattr(options, name) for name in _PASSED_ON.split()}
    settings["bootstrap"] = options.bootstrap or 0
    if options.report and options.bootstrap is None and not options.saved_fit:  # a report states its uncertainty
        settings["bootstrap"] = REPORT_RESAMPLES if len(records.life) < 50_000 else REPORT_RESAMPLES // 4
    with executor_for(options.workers, options.scheduler) as executor:
        if options.group_by:
            return _show_groups(advise_groups(records, options.group_by, executor=executor, **settings), options, units)
        advice = advise(records, executor=executor, **settings)
    if options.output:
        advice.write_units(options.output)
    if options.save_fit:
        advice.save_fit(options.save_fit)
    if options.report:
        from ..advice.report import write_report

        write_report(advice, options.report, units=units, command=options.command_line, warnings=options.warnings)
    if options.json:
        print_json(advice.to_dict())
    else:
        print_answer(advice.headline(units), advice.tables(units))
    return 0 if advice.converged else 1


def _show_groups(groups: dict[str, Advice | InputError], options: Namespace, units: Units) -> int:
    advised = {name: advice for name, advice in groups.items() if isinstance(advice, Advice)}
    if not advised:
        raise InputError(f"no group could be advised on: {next(iter(groups.values()))}")
    if options.output:
        write_table(pd.concat([advice.units.assign(group=name) for name, advice in advised.items()]), options.output)
    if options.json:
        print_json(
            {
                "groups": {
                    name: one.to_dict() if isinstance(one, Advice) else {"error": str(one)}
                    for name, one in groups.items()
                }
            }
        )
    else:
        for name, one in groups.items():
            text, tables = (
                (one.headline(units), one.tables(units)) if isinstance(one, Advice) else (f"No advice: {one}", [])
            )
            print_answer(f"{options.group_by} {name}: {text}", tables)
            print()
    return 0 if all(advice.converged for advice in advised.values()) else 1


def fleet_command(options: Namespace) -> int:
    check_outputs([options.table], options.output)
    with executor_for(options.workers, options.scheduler) as executor:
        answers = solve_fleet(options.table, executor=executor, **_spelling(options))
    failed, units = int((answers.error != "").sum()), Units(options.time_unit, options.currency)
    if failed == len(answers):
        raise InputError(f"{options.table}: no asset could be solved: {answers.error[0]}")
    if options.output:
        write_table(answers, options.output)
    assets = answers.astype(object).where(answers.notna() & (answers != ""), None).to_dict("records")
    if options.json:
        print_json({"assets": assets, "solved": len(answers) - failed, "failed": failed})
        return 0
    rows = [
        (
            one["asset"],
            "no answer" if one["error"] else units.age(one["replacement_age"]),
            number(one["cost_rate"]),
            percent(one["saving"]),
        )
        for one in assets[:SHOWN_ASSETS]
    ]
    note = f"The first {SHOWN_ASSETS}; --output FILE.csv lists them all." * (len(assets) > SHOWN_ASSETS)
    headline = (
        f"Solved {len(answers) - failed:,} of {len(answers):,} assets. "
        f"Together they cost {units.rate(answers.cost_rate.sum())}."
    )
    print_answer(headline, [Table("Policies", rows, ("Asset", "Replace at age", "Cost rate", "Saving"), note)])
    return 0


def example_command(options: Namespace) -> int:
    paths = shlex.join(map(str, write_example(options.folder)))
    print(
        f"Wrote simulated records. Try:\n\n  sojourn advise {paths} "
        f"--covariates auto --preventive-cost 2000 --failure-cost 15000"
    )
    return 0
