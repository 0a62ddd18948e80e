"""The default headline, tables and JSON of a `Result`, which work for any solution.

Only the core's `Solution` is known here, so that `Result` can depend on this module and not the reverse.
"""

from collections.abc import Hashable
from typing import Any

import numpy as np

from ...mdp import Solution
from ...mdp.errors import warn
from .criterion_words import limit_sentences, probability_in_words, total_in_words
from .numbers import Units, number
from .tables import Table

SHOWN_STATES = 30  # in a table: about one screen
SHOWN_CHANGES = 3  # of the action in one state, as a finite horizon nears its end
LISTED_STATES = 100_000  # in JSON: some megabytes


def headline(solution: Solution, cost_rate: float | None, units: Units, origin: str | None = None) -> str:
    """What the best policy costs, or earns, under its criterion. `origin` is the first state in words."""
    process = solution.process
    verb = "earns" if process.maximise else "costs"
    origin = f", starting {origin or f'from {process.states[process.start]}'}"
    if solution.gains is None:
        cost = total_in_words(solution.values[process.start], solution.criterion, units) + origin
    else:
        cost = units.rate(cost_rate) + (origin if _gain_varies(solution) else "")
    return " ".join([f"The best policy {verb} {cost}.", *limit_sentences(solution, units)])


def evidence(solution: Solution, converged: bool, error_bound: float) -> str:
    """How the solver ended. The verdict and the bound are passed apart, since a model may add errors of its own."""
    noun = "iteration" if solution.iterations == 1 else "iterations"
    steps = f"{solution.method} in {solution.iterations:,} {noun}"
    if converged:
        return f"Solved by {steps}. The error is at most {error_bound:.1e}."
    return f"NOT CONVERGED: {steps}. The error may be up to {error_bound:.1e}."


def policy_table(solution: Solution, limit: int) -> Table:
    """The action and the value in each of the first `limit` states, and the cost rate if it differs between them."""
    process = solution.process
    values = solution.values
    gains = solution.gains if _gain_varies(solution) else None
    columns = ["State", "Action", "Value" if solution.gains is None else "Relative value"]
    if gains is not None:
        columns.append("Cost rate")
    rows = []
    for state in range(min(process.state_count, limit)):
        label = process.states[state]
        action = _action_text(solution, label) if solution.schedule is None else _schedule_text(solution, state)
        row = [str(label), action, number(values[state])]
        if gains is not None:
            row.append(number(gains[state]))
        rows.append(row)
    note = f"The first {limit:,} of {process.state_count:,} states." if process.state_count > limit else ""
    if solution.schedule is not None:
        note += " The values are those at the start."
    elif solution.gains is not None:
        note += " Only differences in relative value matter: they compare starting in one state with another."
    return Table("Policy", rows, columns, note.strip())


def rate_tables(solution: Solution, units: Units) -> list[Table]:
    """A table of the long-run rates of the process's named quantities, or no table if there are none."""
    if solution.gains is None or not solution.process.quantities:
        return []
    rows = [(name, number(rate)) for name, rate in _rates(solution).items()]
    return [Table(f"Long-run amounts {Units(units.time).per_time}", rows)]


def facts(solution: Solution, cost_rate: float | None) -> dict[str, Any]:
    """The cost and the policy as JSON values."""
    state_count = solution.process.state_count
    found: dict[str, Any] = {"states": state_count}
    if solution.gains is not None:
        found["cost_rate"] = cost_rate
        found["rates"] = _rates(solution)
    else:
        found["total_cost"] = float(solution.values[solution.process.start])
    if state_count > LISTED_STATES:
        warn(f"the policy is left out, having more than {LISTED_STATES:,} states; read it from Python")
        return found
    return found | _facts_by_state(solution)


def _facts_by_state(solution: Solution) -> dict[str, dict[str, Any]]:
    process = solution.process
    states = [process.states[state] for state in range(process.state_count)]
    columns: dict[str, list[Any]] = {"policy": [str(process.action_label(int(pair))) for pair in solution.pairs]}
    if solution.gains is not None:
        columns["cost_rates"] = solution.gains.tolist()
    columns["values"] = solution.values.tolist()
    if process.parameters is not None:
        columns["parameters"] = [solution.parameter(state) for state in states]
    if solution.mixture is not None:
        columns["chances"] = [
            {str(action): chance for action, chance in solution.chances(state).items()} for state in states
        ]
    if solution.schedule is not None:
        columns["schedule"] = [
            [{"from": stage, "action": str(action)} for stage, action in _actions_by_stage(solution, number)]
            for number in range(len(states))
        ]
    names = [str(state) for state in states]
    return {title: dict(zip(names, column, strict=True)) for title, column in columns.items()}


def _actions_by_stage(solution: Solution, state: int) -> list[tuple[float, Hashable]]:
    """The first action in the state with this number, and each change of it, after its decision's number or time."""
    assert solution.schedule is not None
    stages = solution.stage_length * np.flatnonzero(np.diff(solution.schedule[:, state].astype(int), prepend=-1))
    return [(stage, solution.action(solution.process.states[state], stage)) for stage in stages.tolist()]


def _schedule_text(solution: Solution, state: int) -> str:
    """Such as "replace; from stage 8, run". Stages count the decisions from 0."""
    (_, first), *changes = _actions_by_stage(solution, state)
    when = "from time {}" if solution.criterion.horizon is None else "from stage {}"
    texts = [str(first), *(f"{when.format(number(stage))}, {action}" for stage, action in changes[:SHOWN_CHANGES])]
    return "; ".join([*texts, "..."] if len(changes) > SHOWN_CHANGES else texts)


def _action_text(solution: Solution, state: Hashable) -> str:
    """Such as "replace", "replace at 4.5" for a continuous action, or "run (40%), replace (60%)"."""
    chances = solution.chances(state)
    if len(chances) > 1:
        text = ", ".join(f"{action} ({probability_in_words(chance)})" for action, chance in chances.items())
    else:
        text = ", ".join(map(str, chances))
    setting = solution.parameter(state)
    return text if setting is None else f"{text} at {number(setting)}"


def _rates(solution: Solution) -> dict[str, float]:
    return {name: solution.rate(name) for name in solution.process.quantities}


def _gain_varies(solution: Solution) -> bool:
    """Whether the long-run cost rate depends on the starting state, as it can in a multichain process."""
    return isinstance(solution.gain, np.ndarray)
