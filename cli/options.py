"""The options of the commands, in groups that several may share. Each function adds one group to a command.

An option is stored under the name of the matching argument in Python, so that `warn_unused` can name either.
"""

import argparse
from argparse import ArgumentParser, ArgumentTypeError
from contextlib import suppress
from typing import Any

from .repeats import ByName, Each, Names

DEFAULT_RESAMPLES = 200  # ten fall beyond each end of a 90% interval


def _pair(text: str) -> tuple[str, str]:
    """The two sides of LEFT=RIGHT."""
    left, equals, right = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} has no '='; write it as the help shows")
    return left.strip(), right.strip()


def _cost_of(text: str) -> tuple[str, float]:
    """The name and the number of NAME=NUMBER."""
    name, _, number = text.rpartition("=")
    try:
        return name.strip(), float(number)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} gives no cost; write it as seal=900") from None


def _numbers(text: str) -> list[float]:
    """The numbers of a list such as 1,2.5,4."""
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not numbers parted by commas, such as 1,2.5,4") from None


def _costs_of(text: str) -> tuple[str, tuple[float, float]]:
    """The name and the two numbers of NAME=NUMBER,NUMBER."""
    name, _, numbers = text.rpartition("=")
    try:
        preventive, failure = map(float, numbers.split(","))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} does not give two costs; write it as large=900,7000") from None
    return name.strip(), (preventive, failure)


def _chance(text: str) -> float:
    """A number, or a percentage."""
    try:
        return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a chance; write it as 0.95") from None


def _rate(text: str) -> float:
    """A number, or a fraction such as 1/50."""
    failures, slash, time = text.partition("/")
    try:
        return float(failures) / (float(time) if slash else 1)
    except (ValueError, ZeroDivisionError):
        raise argparse.ArgumentTypeError(f"{text!r} is not a rate; write 0.02, or 1/50 for one failure in 50") from None


def add_json(command: ArgumentParser) -> None:
    """The choice of JSON in place of text."""
    command.add_argument("--json", action="store_true", help="print one JSON object")


def add_display(command: ArgumentParser) -> None:
    """How an answer is shown: as JSON, or as text in the user's units."""
    add_json(command)
    command.add_argument("--time-unit", default="", metavar="WORD", help="what ages are counted in, such as hours")
    command.add_argument("--currency", default="", metavar="WORD", help="what costs are counted in, such as EUR")


def add_report(command: ArgumentParser) -> None:
    """Where to write the HTML report."""
    command.add_argument("--report", metavar="FILE.html", help="write a self-contained page with charts")


def add_model(command: ArgumentParser) -> None:
    """A model file, and how to solve it. What is left unset takes the default of `solve`."""
    command.add_argument(
        "model", metavar="MODEL.toml", help="a model file (`sojourn new` prints one), or a .pomdp or .mdp file"
    )
    command.add_argument(
        "--solver", dest="method", metavar="NAME", help="one from `sojourn list` (default: chosen for the model)"
    )
    command.add_argument("--tolerance", type=float, metavar="X", help="the relative error to reach")
    command.add_argument("--max-iterations", type=int, metavar="N", help="stop the solver after this many")
    command.add_argument(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="for hidden states, give the best policy found in this time, with its bounds (default: 30)",
    )


def add_criterion(command: ArgumentParser, finite: bool = True) -> None:
    """What to minimise, in addition to anything that the model file states. `finite` adds a closing date."""
    group = command.add_argument_group("criterion (default: the model file's, or else the long-run cost rate)")
    group.add_argument(
        "--discount",
        metavar="X",
        help="a factor per unit time, such as 0.95, or 8%% interest",
    )
    group.add_argument("--discount-rate", type=float, metavar="R", help="the same as a continuous rate")
    group.add_argument(
        "--limit",
        type=_limit,
        action=Each,
        default=[],
        metavar="NAME=X",
        help="the most allowed of a quantity, such as failures=0.01; may be repeated",
    )
    if finite:
        group.add_argument("--duration", type=float, metavar="TIME", help="the time until the plant closes")
        group.add_argument("--horizon", type=int, metavar="N", help="stop after this many decisions")


def add_stationary_criterion(command: ArgumentParser) -> None:
    """The criteria whose policies do not change with time."""
    add_criterion(command, finite=False)


def _limit(text: str) -> tuple[str, float]:
    name, _, amount = text.rpartition("=")
    with suppress(ValueError):
        if name.strip():
            return name.strip(), float(amount)
    raise ArgumentTypeError(f"{text!r} is no limit; give a quantity and a number, such as failures=0.01")


def add_iterates(command: ArgumentParser) -> None:
    """Where the iteration starts, and whether to show it."""
    command.add_argument("--start", type=float, metavar="X", help="the first value of fixed-point iteration")
    command.add_argument("--iterates", action="store_true", help="show each iterate; for phm, the paper's Table 1")


def add_simulation(command: ArgumentParser) -> None:
    """Which policy to simulate, and for how long."""
    command.add_argument("--seed", type=int, default=0, metavar="N", help="the same seed gives the same result")
    command.add_argument("--samples", type=int, metavar="N", help="how many cycles or decisions to draw")
    command.add_argument("--horizon", type=float, metavar="TIME", help="the planning horizon for the spread of cost")
    command.add_argument(
        "--age",
        type=_numbers,
        metavar="T",
        help="simulate this replacement age, not the best; inf for never; for phm, one for each condition",
    )


def add_records(command: ArgumentParser) -> None:
    """The files of records, and the covariates to fit."""
    command.add_argument(
        "records",
        nargs="+",
        metavar="RECORDS",
        help="one table, or events and inspections, and perhaps an asset register",
    )
    command.add_argument(
        "--covariates",
        action=Names,
        default="",
        metavar="A,B",
        help="columns, log(A), log1p(A), category(A), smooth(A,HALF_LIFE); or auto",
    )
    command.add_argument("--exclude", action=Names, default="", metavar="A,B", help="columns that auto must not use")
    command.add_argument(
        "--failure-limit", metavar='"COLUMN>=X"', help="a unit has failed when this reading reaches X; or use <="
    )


def add_life_data(command: ArgumentParser) -> None:
    """What is assumed of the lives."""
    command.add_argument(
        "--shape", type=float, metavar="B", help="hold the Weibull shape at B, for one failure or none"
    )
    command.add_argument("--repair", choices=("minimal",), help="failures were repaired, and ages ran on through them")


def add_advice(command: ArgumentParser) -> None:
    """The costs, and the files that advice reads and writes."""
    command.add_argument(
        "--preventive-cost", type=float, required=True, metavar="X", help="the whole cost of a planned replacement"
    )
    command.add_argument(
        "--failure-cost",
        type=float,
        required=True,
        metavar="Y",
        help="the whole cost of a failure, or with --repair of one repair",
    )
    command.add_argument(
        "--mode-cost",
        dest="mode_costs",
        type=_cost_of,
        action=ByName,
        default={},
        metavar="MODE=Y",
        help="the whole cost of a failure of one mode, in place of --failure-cost",
    )
    command.add_argument(
        "--interval",
        metavar="TIME",
        help="the time between inspections, such as 500 or 1month (default: the median in the records)",
    )
    command.add_argument("--output", metavar="FILE", help="write every unit's decision as .csv or .xlsx")
    command.add_argument("--group-by", metavar="COLUMN", help="advise on each asset class separately")
    command.add_argument(
        "--group-costs",
        type=_costs_of,
        action=ByName,
        default={},
        metavar="GROUP=X,Y",
        help="one group's own preventive and failure costs",
    )
    command.add_argument("--save-fit", metavar="FILE.json", help="keep the fitted model for later readings")
    command.add_argument("--saved-fit", metavar="FILE.json", help="apply a kept model, with no refitting")


def add_plan(command: ArgumentParser) -> None:
    """How far to look ahead, and what limits the work."""
    plan = command.add_argument_group("the plan")
    plan.add_argument(
        "--horizon", metavar="TIME", help="forecast the fleet this far: in the unit of the ages, or as 1year or 6weeks"
    )
    plan.add_argument("--capacity", type=int, metavar="N", help="allow N planned replacements in each interval")
    plan.add_argument("--budget", type=float, metavar="X", help="allow X to be spent on them in each interval")
    plan.add_argument("--lead-time", metavar="TIME", help="give the spares to hold if one takes this long to arrive")
    plan.add_argument(
        "--service-level", type=_chance, metavar="P", help="the chance of not running out in a lead time (0.95)"
    )


def add_safety(command: ArgumentParser) -> None:
    """The most failures to allow."""
    command.add_argument(
        "--max-failure-rate",
        type=_rate,
        metavar="X",
        help="the most failures of one unit per unit of the records' time: 0.02, or 1/50 for one in 50",
    )


def add_evidence(command: ArgumentParser) -> None:
    """The checks and studies that advice may come with."""
    evidence = command.add_argument_group("evidence")
    evidence.add_argument("--backtest", action="store_true", help="replay the policy on units that its fit never saw")
    evidence.add_argument(
        "--bootstrap",
        type=int,
        nargs="?",
        const=DEFAULT_RESAMPLES,
        metavar="N",
        help=f"an interval for the saving, from N resamples ({DEFAULT_RESAMPLES})",
    )
    evidence.add_argument("--sensitivity", action="store_true", help="show how the policy moves with the cost ratio")
    evidence.add_argument(
        "--inspection-cost", type=float, metavar="Z", help="find the best inspection interval at this cost"
    )
    evidence.add_argument("--seed", type=int, default=0, metavar="N", help="for the folds, resamples and futures")


def add_conditions(command: ArgumentParser) -> None:
    """How the readings become a model of conditions."""
    model = command.add_argument_group("the model")
    model.add_argument(
        "--variant", type=int, choices=(1, 2), default=1, help="1 replaces at any moment, 2 only at inspections"
    )
    model.add_argument(
        "--conditions",
        action=Names,
        default="",
        metavar="A,B",
        help="columns such as load, which move the other readings but are not wear (default: found by auto)",
    )
    model.add_argument("--bands", type=int, metavar="N", help="how many conditions to cut the risk score into")
    model.add_argument(
        "--band-edges",
        type=_numbers,
        metavar="A,B",
        help="where to cut: values of a lone covariate, or else of the risk score",
    )
    model.add_argument(
        "--age-groups", type=int, default=1, metavar="N", help="let transitions differ between N ranges of age"
    )


def add_assets(command: ArgumentParser) -> None:
    """A table of assets, and where its answers go."""
    command.add_argument(
        "table", metavar="ASSETS", help="columns asset, shape, scale, preventive_cost and failure_cost"
    )
    command.add_argument("--output", metavar="FILE", help="write every asset's policy as .csv or .xlsx")


def add_file_format(command: ArgumentParser) -> Any:
    """How any table is written. It gives the group that these options are listed under."""
    group = command.add_argument_group("where a file leaves doubt")
    group.add_argument("--decimal", choices=("point", "comma"), help="the decimal mark")
    group.add_argument("--encoding", metavar="NAME", help="such as cp1251 or shift_jis")
    group.add_argument(
        "--sheet",
        dest="sheets",
        action=Each,
        default=[],
        metavar="NAME",
        help="a workbook's sheet to read; give it twice for two",
    )
    return group


def add_reading(command: ArgumentParser) -> None:
    """How records are written, and what their columns and words mean."""
    group = add_file_format(command)
    group.add_argument(
        "--column",
        dest="columns",
        type=_pair,
        action=ByName,
        default={},
        metavar="ROLE=NAME",
        help="roles: unit, life, age, start, event, censored, count, date, installed, meter, last_seen, part, mode",
    )
    group.add_argument(
        "--event",
        dest="events",
        type=_pair,
        action=ByName,
        default={},
        metavar="WORD=MEANING",
        help="meanings: failure, found, removed, running, begin, reading",
    )
    group.add_argument("--dates", choices=("day-first", "month-first"), help="how to read 03/04/2024")
    group.add_argument("--clock", choices=("age", "meter"), help="whether time restarts at a replacement, or runs on")
    group.add_argument(
        "--rows", choices=("lives", "log"), help="whether a unit's rows are whole lives, or moments in them"
    )
    group.add_argument("--as-of", metavar="DATE", help="the day on which units with no end date were running")
    group.add_argument(
        "--records-from", metavar="DATE", help="nothing was recorded before this day, so older units enter late"
    )
    group.add_argument(
        "--where",
        action=Each,
        default=[],
        metavar="COLUMN=VALUE",
        help="use only these rows; COLUMN~TEXT for those that contain it, and != or !~ to leave rows out",
    )
    group.add_argument("--options", metavar="FILE.toml", help="take these options from a file")
    group.add_argument("--save-options", metavar="FILE.toml", help="keep them in one, for the next export")


def add_workers(command: ArgumentParser) -> None:
    """Where independent tasks run."""
    group = command.add_argument_group("running in parallel").add_mutually_exclusive_group()
    group.add_argument("--workers", type=int, metavar="N", help="use N local processes")
    group.add_argument("--scheduler", metavar="ADDRESS", help="use a Dask cluster")


def add_model_name(command: ArgumentParser) -> None:
    """The name of an installed model."""
    command.add_argument("name", metavar="MODEL", help="a name from `sojourn list`; or rates, system or hidden")


def add_folder(command: ArgumentParser) -> None:
    """The folder to write into."""
    command.add_argument("folder", nargs="?", default=".", help="where to (default: here)")
