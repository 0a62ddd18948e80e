"""Choosing a grid for a continuous state, and bounding the error that it leaves.

Let g and h be the gain and the values on a grid, with h interpolated linearly. At a level x, the optimality equation
of the continuous model is then out by the residual

    r(x) = min over a of  c(x, a) - g t(x, a) + E[h(next level)] - h(x)

which is zero at the grid points. So g is exactly the gain of the continuous model with r(x) taken off each cost, and
its error is at most what a rebate of |r| at every decision could save. The same holds for a discounted value.

The largest |r| in a cell is judged from probes inside it, and the saving is found by solving the grid's process once
more with that rebate. Cells are split according to their part in the saving, until it is within the tolerance. The
bound is not a proof, since r is sampled and the saving is itself found on the grid; `SAFETY` allows for both.

Under limits, the same is done for the unconstrained process in which each quantity is paid for at its shadow price.
Over a finite horizon the values differ by stage, so `halving` refines an even grid instead.
"""

from collections.abc import Mapping
from itertools import pairwise

import attrs
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from ...mdp import SMDP, ConvergenceWarning, InputError, Solution
from ...mdp.continuous_state.process import ContinuousStateProcess, GridSolution, actions_by_level
from ...mdp.criterion import BoundSolve
from ...mdp.errors import warn
from ...mdp.numerics.arrays import Array, frozen
from ...mdp.solution import randomised_states
from ...mdp.time_steps import Discretisations
from ..constrained.long_run_limit import within_long_run_limit

PROBES = np.array([1 / 3, 2 / 3])  # as shares of a cell
# A parabola, a kink or a step anywhere in a cell peaks at no more than 1.5 times the larger residual at the probes.
SAFETY = 2.0
AIM = 0.6  # of the tolerance, so that the next grid is likely to be the last
MOST_PIECES = 4  # of one cell in one round, because a coarse grid misjudges where the error is
NARROWEST_CELL = 1e-8  # of the largest level; differences across a narrower one lose too many digits
START_CELL = 1e-6  # of the span: narrow enough that almost nothing but the start falls in it
# These keep the process within about a gigabyte, and the wait within about a minute.
MOST_STORED_PROBABILITIES = 15_000_000
MOST_COMPUTED_PROBABILITIES = 100_000_000
LEAST_GROWTH = 1.1  # a grid that these limits would let grow by less is not worth solving
MOST_ROUNDS = 30
LEAK = 1e-9  # ends the count of visits after a billion decisions
# Each change of action is placed to 1/32 of the gap between the levels that show it, twice over.
SWITCH_PIECES = 32
SWITCH_ROUNDS = 2


def refine_state_grid(model: ContinuousStateProcess, solve: BoundSolve) -> GridSolution:
    """Solve on ever finer grids, until the error from the start is within the tolerance."""
    if solve.criterion.is_finite_horizon:
        solution = solve(Discretisations(lambda level: model.process(model.even_grid(level)), model.tolerance))
        return GridSolution(solution, np.array(solution.process.states), 0.0, solution.converged)
    unconstrained = solve.under(attrs.evolve(solve.criterion, limits={}))
    finer = model.even_grid()
    if solve.criterion.limits:  # a random choice at the start must not also stand for the levels near it
        beside = model.start + START_CELL * (model.high - model.low) * np.array([-1, 1])
        finer = np.union1d(finer, beside[(model.low < beside) & (beside < model.high)])
    for _ in range(MOST_ROUNDS):
        points = finer
        probes = (points[:-1, None] + np.diff(points)[:, None] * PROBES).ravel()
        on_grid = model.process(points)
        constrained, prices = _constrained(model, on_grid, solve) if solve.criterion.limits else (None, {})
        solution = _checked(unconstrained(_priced(model.process(points, probes), prices)))
        answer = constrained or solution
        if not (solution.converged and answer.converged):  # the solver has said so, and its values tell nothing
            return GridSolution(answer, points, np.inf, settled=False)
        values = solution.values
        misfit = abs(values[len(points) :] - np.interp(probes, points, values[: len(points)]))
        residuals = SAFETY * misfit.reshape(-1, len(PROBES)).max(axis=1)
        residuals += SAFETY * _moving_kinks(points, values[: len(points)], randomised_states(answer))
        rebated = unconstrained(_with_rebate(_priced(on_grid, prices), residuals))
        error = abs(_cost(solution) - _cost(rebated)) + rebated.error_bound
        allowed = model.tolerance * abs(_cost(answer))
        if error <= allowed or not rebated.converged:
            break
        growth = _room_to_grow(solution, len(points))
        visits = _visits(solution, len(points)) + _visits(rebated, len(points))
        errors = residuals * (visits[:-1] + visits[1:])
        finer = _split(points, errors, AIM * allowed / error, most_added=(growth - 1) * len(points))
        if len(finer) == len(points) or growth < LEAST_GROWTH:
            break
    if error > allowed:
        warn(
            f"a grid of {len(points):,} points, the finest tried, leaves an error of up to {error:.2g} where "
            f"{allowed:.2g} was asked for; give a larger grid_tolerance to accept it",
            ConvergenceWarning,
        )
    if not any(prices.values()):  # a limit that binds places its own switch, by randomising at a grid point
        for _ in range(SWITCH_ROUNDS):
            if len(probes := np.setdiff1d(_around_switches(solution), points)):
                solution = unconstrained(model.process(points, probes))
        answer = attrs.evolve(solution, criterion=solve.criterion, shadow_prices=answer.shadow_prices)
    return GridSolution(answer, points, error, settled=bool(error <= allowed))


def _constrained(
    model: ContinuousStateProcess, on_grid: SMDP, solve: BoundSolve
) -> tuple[Solution, Mapping[str, float]]:
    """The best policy within the limits on this grid, and the price of each quantity of `on_grid`."""
    if model.undiscounted is None:
        solution = solve(on_grid)
        return solution, solution.shadow_prices
    plain = model.undiscounted.process(np.array(on_grid.states))
    solution, shadow_prices = within_long_run_limit(on_grid, plain, solve)
    return attrs.evolve(solution, criterion=solve.criterion, shadow_prices=shadow_prices), solution.shadow_prices


def _moving_kinks(points: Array, values: Array, randomised: Array) -> Array:
    """By cell, the residual that a switch of action would leave if it moved off a point at which the policy randomises.

    A shadow price puts the kink in the values exactly on that point, where the probes see no error. At the true price
    it may lie anywhere beside it, and interpolation then misses by up to the change of slope times a quarter of a cell.
    """
    widths, residuals = np.diff(points), np.zeros(len(points) - 1)
    slope_changes = np.r_[0, abs(np.diff(np.diff(values) / widths)), 0]
    for point in randomised:
        beside = slice(max(point - 1, 0), point + 1)
        residuals[beside] += slope_changes[point] * widths[beside] / 4
    return residuals


def _priced(process: SMDP, prices: Mapping[str, float]) -> SMDP:
    """The process in which each of these quantities is paid for at its price."""
    charges = sum(price * process.amounts(name) for name, price in prices.items())
    return attrs.evolve(process, cost=frozen(process.cost + charges))


def _checked(solution: Solution) -> Solution:
    if solution.converged and solution.gains is not None and np.ndim(solution.gain):
        raise InputError("the long-run cost depends on the first level; give every level a way back, or a discount")
    return solution


def _cost(solution: Solution) -> float:
    """The cost rate, or else the value, from the start."""
    return float((solution.values if solution.gains is None else solution.gains)[solution.process.start])


def _with_rebate(process: SMDP, residuals: Array) -> SMDP:
    """The process in which reaching a point earns the larger residual of the cells beside it."""
    at_points = np.maximum(np.r_[residuals, 0], np.r_[0, residuals])
    return attrs.evolve(process, cost=frozen(process.cost - process.transition @ at_points))


def _visits(solution: Solution, point_count: int) -> Array:
    """Roughly, each grid point's share of the decisions that count towards the cost from the start."""
    process = solution.process
    assert isinstance(process, SMDP)
    pairs = solution.pairs[:point_count]
    kept = (1 - LEAK) * (1.0 if solution.discount is None else solution.discount) ** process.sojourn[pairs]
    steps = sparse.diags_array(kept) @ process.transition[pairs][:, :point_count]
    first = (np.arange(point_count) == process.start).astype(float)
    visits = abs(spsolve(sparse.csc_array((sparse.eye_array(point_count) - steps).T), first))
    return np.asarray(visits / visits.sum())


def _room_to_grow(solution: Solution, point_count: int) -> float:
    """The factor by which the number of points may rise. The probabilities rise as its square."""
    process = solution.process
    assert isinstance(process, SMDP)
    stored, computed = process.transition.nnz, process.pair_count * point_count
    return float(np.sqrt(min(MOST_STORED_PROBABILITIES / stored, MOST_COMPUTED_PROBABILITIES / computed)))


def _split(points: Array, errors: Array, share: float, most_added: float) -> Array:
    """The fewest points that cut the sum of the cells' errors to this share, if k pieces leave 1 / k^2 of one."""
    if not errors.any():
        return points
    roots = np.cbrt(errors / errors.sum())
    wanted = roots * np.sqrt(roots.sum() / max(share, np.finfo(float).eps))
    wanted *= min(1, MOST_PIECES / wanted.max())
    pieces = np.maximum(np.round(wanted), 1).astype(int)
    pieces[wanted >= wanted.max() / 2] = np.maximum(pieces[wanted >= wanted.max() / 2], 2)  # so that it always gains
    pieces[np.diff(points) < pieces * NARROWEST_CELL * abs(points).max()] = 1
    worst_first = np.argsort(-errors)
    pieces[worst_first[np.cumsum(pieces[worst_first] - 1) > most_added]] = 1
    cells = [np.linspace(*ends, count, endpoint=False) for ends, count in zip(pairwise(points), pieces, strict=True)]
    return np.concatenate([*cells, points[-1:]])


def _around_switches(solution: Solution) -> Array:
    """Levels from end to end of each gap across which the action changes."""
    levels, _, switches = actions_by_level(solution)
    # Where actions tie, they may change at every level. Then the places do not matter, and would fill the memory.
    if len(switches) * SWITCH_PIECES > max(len(levels), SWITCH_PIECES**2):
        return np.empty(0)
    return np.linspace(levels[switches], levels[switches + 1], SWITCH_PIECES + 1).ravel()
