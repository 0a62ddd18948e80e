"""The commands: the name of each, its options, and the function that runs it.

To add a command, write a function from the parsed options to an exit status, and list it in `COMMANDS`.
"""

from argparse import Action, ArgumentParser, Namespace
from collections.abc import Callable, Sequence
from typing import NamedTuple

from .options import (
    add_advice,
    add_assets,
    add_conditions,
    add_criterion,
    add_display,
    add_evidence,
    add_file_format,
    add_folder,
    add_iterates,
    add_json,
    add_life_data,
    add_model,
    add_model_name,
    add_plan,
    add_reading,
    add_records,
    add_report,
    add_safety,
    add_simulation,
    add_stationary_criterion,
    add_workers,
)
from .repeats import Parser


class Command(NamedTuple):
    """One command. Its function is given by name, so that only the command that runs has its module imported."""

    name: str
    summary: str
    module: str  # in this package
    function: str
    option_groups: Sequence[Callable[[ArgumentParser], object]]


COMMANDS = (
    Command(
        name="advise",
        summary="say which units to replace, and what that saves",
        module="records",
        function="advise_command",
        option_groups=(
            add_records,
            add_advice,
            add_plan,
            add_safety,
            add_life_data,
            add_evidence,
            add_conditions,
            add_display,
            add_report,
            add_reading,
            add_workers,
        ),
    ),
    Command(
        name="fit",
        summary="fit a lifetime to records",
        module="records",
        function="fit_command",
        option_groups=(add_records, add_life_data, add_display, add_report, add_reading),
    ),
    Command(
        name="solve",
        summary="find the best policy of a model file",
        module="models",
        function="solve_command",
        option_groups=(add_model, add_criterion, add_iterates, add_display, add_report),
    ),
    Command(
        name="simulate",
        summary="simulate a model's policy",
        module="models",
        function="simulate_command",
        option_groups=(add_model, add_stationary_criterion, add_simulation, add_display),
    ),
    Command(
        name="fleet",
        summary="solve a table of assets, one to a row",
        module="records",
        function="fleet_command",
        option_groups=(add_assets, add_display, add_file_format, add_workers),
    ),
    Command(
        name="list",
        summary="show the installed models, lifetimes and solvers",
        module="models",
        function="list_command",
        option_groups=(add_json,),
    ),
    Command(
        name="new",
        summary="print a model file to start from",
        module="models",
        function="new_command",
        option_groups=(add_model_name,),
    ),
    Command(
        name="example",
        summary="write simulated records to try",
        module="records",
        function="example_command",
        option_groups=(add_folder,),
    ),
)


class _Version(Action):
    """Like argparse's own, but it looks the version up only when asked, since that is slow."""

    def __call__(
        self, parser: ArgumentParser, namespace: Namespace, values: object, option_string: str | None = None
    ) -> None:
        from importlib.metadata import version

        print(f"sojourn {version('sojourn')}")
        parser.exit()


def parser() -> ArgumentParser:
    """The parser of the whole command line. The options that it gives hold the chosen `Command` as `command`."""
    top = Parser(prog="sojourn", description="Decide when to replace equipment.", allow_abbrev=False)
    top.add_argument("--version", action=_Version, nargs=0, help="show the version")
    subparsers = top.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in COMMANDS:
        sentence = f"{command.summary[0].upper()}{command.summary[1:]}."
        subparser = subparsers.add_parser(command.name, help=command.summary, description=sentence, allow_abbrev=False)
        subparser.set_defaults(command=command)
        for add_group in command.option_groups:
            add_group(subparser)
    return top
