"""The commands that work on model files."""

from argparse import Namespace
from typing import Any

import attrs

from ..mdp import InputError
from ..models import Result, Units, load_model
from ..models.base import MODELS
from ..models.display import Table, number
from ..models.files.reading import summary_of, template
from ..models.keys import keys_of
from ..models.lifetimes.base import LIFETIMES
from ..models.phm.result import HazardsResult
from ..solvers import solve
from ..solvers.dispatch import SOLVERS
from .files import check_outputs
from .output import print_answer, print_json


def _solved(options: Namespace, **more: Any) -> Result:
    model = load_model(options.model)
    method = options.solver and SOLVERS.get(options.solver)
    try:
        return solve(model, method=method, tolerance=options.tolerance, max_iterations=options.max_iterations, **more)
    except InputError as error:
        raise InputError(f"{options.model}: {error}") from None


def solve_command(options: Namespace) -> int:
    check_outputs([options.model], options.report)
    result, units = _solved(options, start=options.start), Units(options.time_unit, options.currency)
    iterates, table = _iterates(result) if options.iterates else (None, None)
    if options.report:
        from ..advice.report import write_report

        write_report(result, options.report, units=units, command=options.command_line, warnings=options.warnings)
    if options.json:
        print_json(result.to_dict() | ({"iterates": iterates} if iterates else {}))
    else:
        print_answer(result.headline(units), [*result.tables(units), *([table] if table else [])])
        print(f"\n{result.evidence()}")
    return 0 if result.converged else 1


def _iterates(result: Result) -> tuple[list[Any], Table]:
    if not isinstance(result, HazardsResult):
        history = list(result.solution.history)
        return history, Table("Iterates", [(str(place), number(one, 10)) for place, one in enumerate(history[:100])])
    iterates = result.iterates
    rows = [
        (
            number(row.limit, 7),
            ", ".join(map(number, row.replacement_ages)),
            ", ".join(map(number, row.inspections)),
            *(number(one, 7) for one in (row.mean_cycle, row.failure_share, row.cost_rate)),
        )
        for row in iterates
    ]
    return [attrs.asdict(row) for row in iterates], Table(
        "The control limit at each iterate", rows, ("x", "t_i", "k_i", "W", "Q", "phi")
    )


def simulate_command(options: Namespace) -> int:
    units, result = Units(options.time_unit, options.currency), None if options.age else _solved(options)
    model = result.model if result else load_model(options.model)
    if options.age and not hasattr(model, "cost_curve"):
        raise InputError("this model's policy is not an age; leave out --age")
    policy = result or (options.age if len(options.age) > 1 else options.age[0])
    run = model.simulate(policy, seed=options.seed, samples=options.samples, horizon=options.horizon)
    predicted = result and result.cost_rate
    if options.json:
        print_json(run.to_dict() | {"predicted_cost_rate": predicted, "seed": options.seed})
    else:
        rows = [(name, *map(number, attrs.astuple(spread))) for name, spread in run.totals.items()]
        headline = (
            f"The simulated cost is {units.rate(run.cost_rate)}, "
            f"with a standard error of {number(run.standard_error, 2)}."
        )
        headline += "" if predicted is None else f" The solver gives {number(predicted)}."
        title = f"Totals over a horizon of {units.age(run.horizon)}, from new"
        print_answer(headline, [Table(title, rows, ("", "Mean", "Deviation", "5%", "Median", "95%"))])
    return 0 if result is None or result.converged else 1


def list_command(options: Namespace) -> int:
    listing: dict[str, Any] = {
        title: {
            name: {
                "summary": summary_of(kind),
                "package": package,
                "keys": {key.path: {"required": key.required, "doc": key.doc} for key in keys_of(kind).values()},
            }
            for name, (kind, package) in registry.installed().items()
        }
        for title, registry in (("models", MODELS), ("lifetimes", LIFETIMES), ("solvers", SOLVERS))
    }
    if options.json:
        print_json(listing)
        return 0
    tables = []
    for title, entries in listing.items():
        rows = []
        for name, entry in entries.items():
            rows.append(
                (name, entry["summary"] + ("" if entry["package"] == "sojourn" else f" (from {entry['package']})"))
            )
            if entry["keys"]:
                rows.append(
                    ("", ", ".join(path if key["required"] else f"[{path}]" for path, key in entry["keys"].items()))
                )
        tables.append(Table(title.capitalize(), rows))
    print_answer("Keys in brackets are optional. `sojourn new MODEL` explains each.", tables)
    return 0


def new_command(options: Namespace) -> int:
    print(template(options.name), end="")
    return 0
