"""The commands that work on model files. Each takes the parsed options, and gives the exit status."""

import sys
import time
from argparse import Namespace
from functools import reduce
from typing import Any

import attrs

from ..mdp import Criterion, InputError, Simulation
from ..mdp.criterion import interest_factor
from ..mdp.errors import warn, warn_unused
from ..mdp.plugins import Registry
from ..models import Model, Result, Units, load_model
from ..models.base import MODELS
from ..models.files.reading import summary_of, template
from ..models.formatting import Table, number
from ..models.keys import keys_of
from ..models.lifetimes.base import LIFETIMES
from ..models.phm.result import HazardsResult
from ..models.pomdp.model import HiddenResult
from ..solvers import solve
from ..solvers.dispatch import SOLVERS
from .files import check_outputs, writing
from .output import print_answer, print_json
from .status import SUCCESS, status_of

LIKELY_INTEREST = 0.25  # a smaller discount factor was more likely meant as a rate of interest
LEAST_READING_SECONDS = 1.0  # so that a tiny time limit still gives bounds for a small file
SOLVER_OPTIONS = ("method", "tolerance", "max_iterations", "time_limit")
SHOWN_ITERATES = 100  # value iteration may take thousands; the JSON has them all


def solve_command(options: Namespace) -> int:
    """`sojourn solve`: find the best policy of a model file."""
    check_outputs(options)
    criterion = _criterion(options).combined(Criterion(horizon=options.horizon, duration=options.duration))
    result = _solve_file(_load_file(options), options, criterion, start=options.start)
    units = Units(options.time_unit, options.currency)
    iterates: list[Any] = []
    iterate_tables = []
    if options.iterates:
        iterates, table = _iterates(result)
        iterate_tables.append(table)
    if options.report:
        from ..advice.report import write_report

        with writing(options, options.report):
            write_report(result, options.report, units=units, command=options.command_line, warnings=options.warnings)
    if options.json:
        content = result.to_dict()
        if iterates:
            content["iterates"] = iterates
        print_json(content)
    else:
        print_answer(result.headline(units), [*result.tables(units), *iterate_tables])
        print(f"\n{result.evidence()}")
    return _status(result, options)


def _status(result: Result, options: Namespace) -> int:
    """The exit status. Bounds found within the user's own time limit are what was asked for, closed or not."""
    bounded = result.policy if isinstance(result, HiddenResult) else result
    if getattr(bounded, "timed_out", False) and options.time_limit is not None:
        return SUCCESS
    return status_of(result.converged)


def _criterion(options: Namespace) -> Criterion:
    """The discount and the limits that the options state."""
    limits = (Criterion(limits=dict([limit])) for limit in options.limit)
    return reduce(
        Criterion.combined, limits, Criterion(discount=_discount(options.discount), discount_rate=options.discount_rate)
    )


def _discount(text: str | None) -> float | None:
    """The factor that `--discount` gives, as a number or as interest."""
    if text is None:
        return None
    try:
        factor = float(text)
    except ValueError:
        return interest_factor(text)
    if 0 < factor < LIKELY_INTEREST:
        warn(f"--discount {text} is read as a factor per unit time; for interest write {100 * factor:g}%")
    return factor


def _load_file(options: Namespace) -> Model:
    """Read the model file, and take the time that this took off the time limit."""
    if options.time_limit is None or not options.time_limit > 0:  # the solver refuses a limit that is not valid
        return load_model(options.model)
    began = time.monotonic()
    model = load_model(options.model, time_limit=max(options.time_limit, LEAST_READING_SECONDS))
    options.time_limit = max(options.time_limit - (time.monotonic() - began), sys.float_info.min)
    return model


def _solve_file(model: Model, options: Namespace, criterion: Criterion, start: float | None = None) -> Result:
    """Solve the file's model as the options say. An error from the solver names the file."""
    settings: dict[str, Any] = {**criterion.arguments(), "max_iterations": options.max_iterations, "start": start}
    if options.method is not None:
        settings["method"] = SOLVERS.get(options.method)
    if options.tolerance is not None:
        settings["tolerance"] = options.tolerance
    if options.time_limit is not None:
        settings["time_limit"] = options.time_limit
    try:
        return solve(model, **settings)
    except InputError as error:
        raise InputError(f"{options.model}: {error}") from None


def _iterates(result: Result) -> tuple[list[Any], Table]:
    """The solver's iterates, for JSON and as a table."""
    if isinstance(result, HazardsResult):
        return _control_limit_iterates(result)
    if isinstance(result, HiddenResult):
        raise InputError("a hidden model has bounds in place of iterates; leave out --iterates")
    if result.solution.schedule is not None:
        raise InputError("a horizon or a duration is solved in one pass, with no iterates; leave out --iterates")
    history = list(result.solution.history)
    rows = [(str(iteration), number(estimate, 10)) for iteration, estimate in enumerate(history[:SHOWN_ITERATES])]
    return history, Table("Iterates", rows)


def _control_limit_iterates(result: HazardsResult) -> tuple[list[Any], Table]:
    """The same, laid out as Table 1 of Makis and Jardine (1992), and headed with its symbols."""
    iterates = result.iterates
    rows = [
        (
            number(iterate.limit, 7),
            ", ".join(map(number, iterate.replacement_ages)),
            ", ".join(map(number, iterate.inspections)),
            number(iterate.mean_cycle, 7),
            number(iterate.failure_share, 7),
            number(iterate.cost_rate, 7),
        )
        for iterate in iterates
    ]
    table = Table("The control limit at each iterate", rows, ("x", "t_i", "k_i", "W", "Q", "phi"))
    return [attrs.asdict(iterate) for iterate in iterates], table


def simulate_command(options: Namespace) -> int:
    """`sojourn simulate`: simulate the best policy of a model file, or the replacement ages given."""
    model, criterion, horizon = _load_file(options), _criterion(options), options.horizon
    if options.age:
        if not hasattr(model, "cost_curve"):
            raise InputError("this model's policy is not an age; leave out --age")
        if criterion.limits:
            raise InputError("--age gives the policy, so no limit can change it; leave out --limit")
        model = attrs.evolve(model, stated_criterion=model.stated_criterion.combined(criterion))
        if getattr(model, "max_failure_rate", None):
            warn("--age gives the policy, which takes no account of the file's limit on failures")
        for name in SOLVER_OPTIONS:
            warn_unused(name, "--age gives the policy, so nothing is solved")
        horizon = horizon or model.stated_criterion.duration
        policy = options.age if len(options.age) > 1 else options.age[0]
        predicted = None
        status = SUCCESS
    else:
        if model.stated_criterion.is_finite_horizon:
            raise InputError(
                f"{options.model}: a policy for a duration or a horizon changes with time, and cannot be simulated; "
                "leave that key out"
            )
        result = _solve_file(model, options, criterion)
        model = result.model
        policy = result
        if isinstance(result, HiddenResult):
            return _simulate_hidden(result, options)
        predicted = result.cost_rate
        status = _status(result, options)
    simulation = model.simulate(policy, seed=options.seed, samples=options.samples, horizon=horizon)
    if options.json:
        print_json(simulation.to_dict() | {"predicted_cost_rate": predicted, "seed": options.seed})
    else:
        _print_simulation(
            simulation, predicted, getattr(model, "discount_rate", 0.0), Units(options.time_unit, options.currency)
        )
    return status


def _simulate_hidden(result: HiddenResult, options: Namespace) -> int:
    """Simulate a hidden model's policy under its own criterion, which is usually a discounted total."""
    run = result.simulate(seed=options.seed, samples=options.samples, horizon=options.horizon)
    key = "cost_rate" if result.policy.discount is None else "value"
    if options.json:
        estimate = {key: run.cost_rate, "standard_error": run.standard_error}
        print_json(estimate | {f"predicted_{key}": result.policy.value, "seed": options.seed})
    else:
        headline = result.headline(Units(options.time_unit, options.currency))
        found = f"Simulation gives {number(run.cost_rate)}, with a standard error of {number(run.standard_error, 2)}."
        print_answer(f"{headline} {found}", [])
    return _status(result, options)


def _print_simulation(simulation: Simulation, predicted: float | None, discount_rate: float, units: Units) -> None:
    headline = (
        f"The simulated cost is {units.rate(simulation.cost_rate)}, "
        f"with a standard error of {number(simulation.standard_error, 2)}."
    )
    if predicted is not None:
        headline += f" The solver gives {number(predicted)}."
    if discount_rate:
        headline += f" That is the present value times the discount rate of {number(discount_rate)}."
        headline += " The totals are not discounted."
    rows = [
        (name, number(spread.mean), number(spread.sd), number(spread.p5), number(spread.p50), number(spread.p95))
        for name, spread in simulation.totals.items()
    ]
    title = f"Totals over a horizon of {units.age(simulation.horizon)}, from new"
    print_answer(headline, [Table(title, rows, ("", "Mean", "Deviation", "5%", "Median", "95%"))])


def list_command(options: Namespace) -> int:
    """`sojourn list`: show the installed models, lifetimes and solvers."""
    listing = {"models": _entries(MODELS), "lifetimes": _entries(LIFETIMES), "solvers": _entries(SOLVERS)}
    if options.json:
        print_json(listing)
    else:
        tables = [_entry_table(title.capitalize(), entries) for title, entries in listing.items()]
        print_answer("Keys in brackets are optional. `sojourn new MODEL` explains each.", tables)
    return SUCCESS


def _entries(registry: Registry) -> dict[str, Any]:
    """The summary, package and keys of each working entry, by name."""
    entries = {}
    for name, (kind, package) in registry.installed().items():
        keys = {key.path: {"required": key.required, "doc": key.doc} for key in keys_of(kind).values()}
        entries[name] = {"summary": summary_of(kind), "package": package, "keys": keys}
    return entries


def _entry_table(title: str, entries: dict[str, Any]) -> Table:
    """A row for each entry's summary, and under it one for its keys."""
    rows = []
    for name, entry in entries.items():
        summary = entry["summary"]
        if entry["package"] != "sojourn":
            summary += f" (from {entry['package']})"
        rows.append((name, summary))
        keys = [path if key["required"] else f"[{path}]" for path, key in entry["keys"].items()]
        if keys:
            rows.append(("", ", ".join(keys)))
    return Table(title, rows)


def new_command(options: Namespace) -> int:
    """`sojourn new`: print a model file to start from."""
    print(template(options.name), end="")
    return SUCCESS
