"""Solving over a horizon or a duration: by backward induction, on ever finer grids where no grid is exact."""

from collections.abc import Mapping

import attrs
import numpy as np

from ..mdp import SMDP, Criterion, InputError, Solution
from ..mdp.criterion import Terminal
from ..mdp.numerics.arrays import Array
from ..mdp.pairs.labels import After, state_number
from ..mdp.solution import Process
from ..mdp.time_steps import GRID_TOLERANCE, Discretisations, SteppedProcess, has_random_sojourns, on_time_grid
from .backward_induction import over_duration, over_horizon
from .default_method import listed
from .options import DEFAULT_TOLERANCE, Options
from .refinement.halving import refine_by_halving


def solve_finite_horizon(problem: Process | Discretisations, criterion: Criterion, options: Options) -> Solution:
    """The best action at every stage of the criterion's horizon or duration."""
    if isinstance(problem, Discretisations):
        at_level, tolerance, watched = problem.at_level, problem.tolerance, _first_value
    else:
        process = listed(problem)
        if criterion.duration is None or not has_random_sojourns(process):
            return _solve_grid(process, criterion, options, level=0)
        at_level, tolerance, watched = (lambda level: process), GRID_TOLERANCE, _all_values
    if options.tolerance != DEFAULT_TOLERANCE:  # no grid reaches the default, so it stands for the grid's own
        tolerance = options.tolerance
    return refine_by_halving(lambda level: _solve_grid(at_level(level), criterion, options, level), watched, tolerance)


def _first_value(solution: Solution) -> Array:
    return solution.cost_values[[solution.process.start]]


def _all_values(solution: Solution) -> Array:
    return solution.cost_values


def _solve_grid(problem: SMDP | SteppedProcess, criterion: Criterion, options: Options, level: int) -> Solution:
    """Backward induction, with any grid of time at this level of refinement."""
    process = problem if isinstance(problem, SMDP) else problem.process
    terminal = _terminal_cost(process, criterion.terminal)
    if criterion.horizon is not None:
        return over_horizon(process, options, criterion.horizon, terminal)
    assert criterion.duration is not None
    if isinstance(problem, SteppedProcess):
        return over_duration(problem, options, criterion.duration, terminal)
    stepped, origins = on_time_grid(process, criterion.duration, level)
    solution, count = over_duration(stepped, options, criterion.duration, terminal[origins]), process.state_count
    assert solution.schedule is not None
    return attrs.evolve(
        solution,
        process=process,
        pairs=solution.pairs[:count],
        cost_values=solution.cost_values[:count],
        schedule=solution.schedule[:, :count],
    )


def _given_states(process: SMDP) -> Array:
    """Each state's number, or for one that was added after an action with no rates, that of the action's state."""
    numbers = np.arange(process.state_count)
    for state in reversed(range(process.state_count)):
        label = process.states[state]
        if not isinstance(label, After):  # added states come last
            break
        numbers[state] = process.states.index(label.state)
    return numbers


def _terminal_cost(process: SMDP, terminal: Terminal | None) -> Array:
    """What the user gave as `terminal`, checked, as a cost for each state."""
    count = process.state_count
    if terminal is None:
        amounts = np.zeros(count)
    elif isinstance(terminal, Mapping):
        amounts = np.zeros(count)
        amounts[[state_number(process.states, state) for state in terminal]] = list(terminal.values())
        amounts = amounts[_given_states(process)]
    elif callable(terminal):
        amounts = np.asarray([terminal(process.states[state]) for state in _given_states(process).tolist()], float)
    else:
        amounts = np.asarray(terminal, float)
    if amounts.shape not in ((), (count,)) or not np.isfinite(amounts).all():
        raise InputError(f"terminal needs one finite number for each of the {count} states")
    return np.broadcast_to(-amounts if process.maximise else amounts, count)
