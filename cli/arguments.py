"""The commands and their options."""

import argparse
from typing import Any


def _pair(text: str) -> tuple[str, str]:
    left, equals, right = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} has no '='; write it as the help shows")
    return left.strip(), right.strip()


def _numbers(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not numbers parted by commas, such as 1,2.5,4") from None


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *rest: Any, **more: Any) -> None:
        from importlib.metadata import version

        print(f"sojourn {version('sojourn')}")
        parser.exit()


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(prog="sojourn", description="Decide when to replace equipment.", allow_abbrev=False)
    top.add_argument("--version", action=_Version, nargs=0, help="show the version")
    commands = top.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(name: str, run: str, text: str, *groups: Any) -> None:
        own = commands.add_parser(name, help=text, description=f"{text[0].upper()}{text[1:]}.", allow_abbrev=False)
        own.set_defaults(run=run)
        for add in groups:
            add(own)

    command(
        "advise",
        ".records:advise_command",
        "say which units to replace, and what that saves",
        _records,
        _advise,
        _shown,
        _report,
        _reading,
        _workers,
    )
    command("fit", ".records:fit_command", "fit a lifetime to records", _records, _shown, _reading)
    command("solve", ".models:solve_command", "find the best policy of a model file", _model, _solve, _shown, _report)
    command("simulate", ".models:simulate_command", "simulate a model's policy", _model, _simulate, _shown)
    command(
        "fleet", ".records:fleet_command", "solve a table of assets, one to a row", _fleet, _shown, _spelling, _workers
    )
    command("list", ".models:list_command", "show the installed models, lifetimes and solvers", _json)
    command(
        "new",
        ".models:new_command",
        "print a model file to start from",
        lambda own: own.add_argument("name", metavar="MODEL", help="a name from `sojourn list`"),
    )
    command(
        "example",
        ".records:example_command",
        "write simulated records to try",
        lambda own: own.add_argument("folder", nargs="?", default=".", help="where to (default: here)"),
    )
    return top


def _json(own: Any) -> None:
    own.add_argument("--json", action="store_true", help="print one JSON object")


def _shown(own: Any) -> None:
    _json(own)
    own.add_argument("--time-unit", default="", metavar="WORD", help="what ages are counted in, such as hours")
    own.add_argument("--currency", default="", metavar="WORD", help="what costs are counted in, such as EUR")


def _report(own: Any) -> None:
    own.add_argument("--report", metavar="FILE.html", help="write a self-contained page with charts")


def _model(own: Any) -> None:
    own.add_argument("model", metavar="MODEL.toml", help="a model file; `sojourn new` prints one")
    own.add_argument("--solver", metavar="NAME", help="one from `sojourn list` (default: chosen for the model)")
    own.add_argument("--tolerance", type=float, default=1e-9, metavar="X", help="the relative error to reach")
    own.add_argument("--max-iterations", type=int, metavar="N", help="stop the solver after this many")


def _solve(own: Any) -> None:
    own.add_argument("--start", type=float, metavar="X", help="the first value of fixed-point iteration")
    own.add_argument("--iterates", action="store_true", help="show each iterate; for phm, the paper's Table 1")


def _simulate(own: Any) -> None:
    own.add_argument("--seed", type=int, default=0, metavar="N", help="the same seed gives the same result")
    own.add_argument("--samples", type=int, metavar="N", help="how many cycles or decisions to draw")
    own.add_argument("--horizon", type=float, metavar="TIME", help="the planning horizon for the spread of cost")
    own.add_argument(
        "--age",
        type=_numbers,
        metavar="T",
        help="simulate this replacement age, not the best; inf for never; for phm, one for each condition",
    )


def _records(own: Any) -> None:
    own.add_argument(
        "records", nargs="+", metavar="RECORDS", help="one table, or events and inspections: CSV, TSV, xlsx or gzip"
    )
    own.add_argument(
        "--covariates",
        default="",
        metavar="A,B",
        help="columns, log(A), log1p(A), category(A), smooth(A,HALF_LIFE); or auto",
    )


def _advise(own: Any) -> None:
    own.add_argument(
        "--preventive-cost", type=float, required=True, metavar="X", help="the whole cost of a planned replacement"
    )
    own.add_argument(
        "--failure-cost", type=float, required=True, metavar="Y", help="the whole cost of a replacement after failure"
    )
    own.add_argument(
        "--interval",
        type=float,
        metavar="STEP",
        help="the time between inspections (default: the median in the records)",
    )
    own.add_argument("--output", metavar="FILE", help="write every unit's decision as .csv or .xlsx")
    own.add_argument("--group-by", metavar="COLUMN", help="advise on each asset class separately")
    own.add_argument("--save-fit", metavar="FILE.json", help="keep the fitted model for later readings")
    own.add_argument("--saved-fit", metavar="FILE.json", help="apply a kept model, with no refitting")
    evidence = own.add_argument_group("evidence")
    evidence.add_argument("--backtest", action="store_true", help="replay the policy on units that its fit never saw")
    evidence.add_argument(
        "--bootstrap",
        type=int,
        nargs="?",
        const=200,
        metavar="N",
        help="an interval for the saving, from N resamples (200)",
    )
    evidence.add_argument("--sensitivity", action="store_true", help="show how the policy moves with the cost ratio")
    evidence.add_argument(
        "--inspection-cost", type=float, metavar="Z", help="find the best inspection interval at this cost"
    )
    evidence.add_argument("--seed", type=int, default=0, metavar="N", help="for the folds and the resamples")
    model = own.add_argument_group("the model")
    model.add_argument(
        "--variant", type=int, choices=(1, 2), default=1, help="1 replaces at any moment, 2 only at inspections"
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


def _fleet(own: Any) -> None:
    own.add_argument("table", metavar="ASSETS", help="columns asset, shape, scale, preventive_cost and failure_cost")
    own.add_argument("--output", metavar="FILE", help="write every asset's policy as .csv or .xlsx")


def _spelling(own: Any) -> Any:
    group = own.add_argument_group("where a file leaves doubt")
    group.add_argument("--decimal", choices=("point", "comma"), help="the decimal mark")
    group.add_argument("--encoding", metavar="NAME", help="such as cp1251 or shift_jis")
    group.add_argument(
        "--sheet", action="append", default=[], metavar="NAME", help="a workbook's sheet to read; give it twice for two"
    )
    return group


def _reading(own: Any) -> None:
    group = _spelling(own)
    group.add_argument(
        "--column",
        type=_pair,
        action="append",
        default=[],
        metavar="ROLE=NAME",
        help="roles: unit, life, age, start, event, censored, count, date, installed, meter",
    )
    group.add_argument(
        "--event",
        type=_pair,
        action="append",
        default=[],
        metavar="WORD=MEANING",
        help="meanings: failure, removed, running, begin, reading",
    )
    group.add_argument("--dates", choices=("day-first", "month-first"), help="how to read 03/04/2024")
    group.add_argument("--clock", choices=("age", "meter"), help="whether time restarts at a replacement, or runs on")
    group.add_argument(
        "--rows", choices=("lives", "log"), help="whether a unit's rows are whole lives, or moments in them"
    )
    group.add_argument("--as-of", metavar="DATE", help="the day on which units with no end date were running")


def _workers(own: Any) -> None:
    group = own.add_argument_group("running in parallel").add_mutually_exclusive_group()
    group.add_argument("--workers", type=int, metavar="N", help="use N local processes")
    group.add_argument("--scheduler", metavar="ADDRESS", help="use a Dask cluster")
