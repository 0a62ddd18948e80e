"""Discretising a process in time, so that backward induction can solve it over a finite length of time.

Fixed sojourns are whole numbers of steps, so their grid is exact. An event at a random time, such as a failure, falls
within a step. The value after the event is interpolated between the two ends of the step, which leaves an error of the
order of the step squared. `sojourn.solvers.refinement` halves the step until that error is small.
"""

from collections.abc import Callable
from fractions import Fraction
from math import ceil, gcd, lcm

import attrs
import numpy as np
from scipy import sparse

from .errors import InputError, warn
from .numerics.arrays import Array, Sparse, frozen
from .pairs.discounting import sojourn_kinds
from .process import SMDP

# A duration that passes a whole number of steps by this share does so only by rounding.
TIME_ROUNDING = 1e-12
# Times have a common step only if each is the shortest times a fraction with at most this denominator.
MAX_DENOMINATOR = 10_000
# The coarsest grid has at least this many steps in the duration, and in a typical time between events.
FIRST_STEPS = 16
# The share of the cost that a grid may leave as its error, unless a model says otherwise.
GRID_TOLERANCE = 1e-4
# Below this many expected events in a step, the series for the time of an event is more exact than its formula.
RARE_EVENTS = 1e-4


@attrs.frozen(eq=False, kw_only=True)
class SteppedProcess:
    """A process whose sojourns count steps of time.

    Attributes
    ----------
    process : SMDP
        Each sojourn is a whole number of steps, perhaps zero. Its `cost` is paid when the action begins.
    step : float
        The length of a step.
    running_cost : array or float
        By pair, a further cost that is spread over a sojourn of one step.
    events : sparse array, optional
        The part of `process.transition` that happens at a random time within a sojourn of one step.
    event_time : array or float
        By pair, the mean time of such an event, as a share of the step.
    """

    process: SMDP
    step: float
    running_cost: Array | float = 0.0
    events: Sparse | None = None
    event_time: Array | float = 0.5


@attrs.frozen(eq=False)
class Discretisations:
    """Ever finer approximations to one finite-horizon problem. Each level has at most half the error of the last."""

    at_level: Callable[[int], SteppedProcess | SMDP]
    tolerance: float = GRID_TOLERANCE


def steps_in(duration: float, step: float) -> int:
    """The number of steps that begin before the end of the duration."""
    return ceil(duration / step * (1 - TIME_ROUNDING))


def common_step(times: Array) -> float | None:
    """The longest step of which all these positive times are multiples. None if they have none of a useful size."""
    shortest, fractions = float(times.min()), []
    for ratio in (np.unique(times) / shortest).tolist():
        fractions.append(Fraction(ratio).limit_denominator(MAX_DENOMINATOR))
        if abs(fractions[-1] - ratio) > TIME_ROUNDING * ratio:
            return None
    denominator = lcm(*(one.denominator for one in fractions))
    return shortest * gcd(*(one.numerator for one in fractions)) / denominator


def step_within(period: float, longest: float) -> float:
    """The longest step that divides `period` and is no longer than `longest`."""
    return period / steps_in(period, longest)


def has_random_sojourns(process: SMDP) -> bool:
    """Whether some sojourns are exponential, so that no grid of time is exact."""
    return bool(_exponential_pairs(process).any())


def on_time_grid(process: SMDP, duration: float, level: int = 0) -> tuple[SteppedProcess, Array]:
    """A process with fixed or exponential sojourns on a grid, and the given state that each of its states stands for.

    The given states and pairs come first, in the same order.
    """
    exponential = _exponential_pairs(process)
    period = _period(process.sojourn[~exponential & (process.sojourn > 0)])
    origins = np.r_[np.arange(process.state_count), process.state_of(np.flatnonzero(exponential))]
    if not exponential.any():
        assert period is not None
        step = 1.0 if period % 1 == 0 else period  # so that a stage is a unit of time where it can be
        return SteppedProcess(
            process=attrs.evolve(process, sojourn=np.round(process.sojourn / step)), step=step
        ), origins
    longest = min(duration, FIRST_STEPS * float(np.median(process.sojourn[exponential]))) / FIRST_STEPS
    return _with_waiting_states(process, exponential, step_within(period or duration, longest) / 2**level), origins


def _exponential_pairs(process: SMDP) -> Array:
    """Which pairs have exponential sojourns. It refuses a process whose other sojourns are not fixed."""
    if process.continuous is not None:
        raise InputError("a finite horizon needs a finite set of actions; list the settings as separate actions")
    kinds = np.where(process.sojourn > 0, sojourn_kinds(process.discounting, process.pair_count), "fixed")
    if len(unknown := np.flatnonzero(kinds == "other")):
        raise InputError(
            f"a duration needs the distribution of each sojourn, and {process.pair_name(unknown[0])} gives only its "
            "expected discount; make it 'fixed' or 'exponential', or use horizon to count decisions"
        )
    if ((kinds == "unstated") & (process.sojourn != 1)).any():
        warn(
            "under a duration, each sojourn is taken to last exactly its mean; "
            "set discounting to 'fixed' to confirm, or to 'exponential'"
        )
    return np.asarray(kinds == "exponential")


def _period(fixed_sojourns: Array) -> float | None:
    """The common step of the fixed sojourns, or None if there are none."""
    if not len(fixed_sojourns):
        return None
    if not (fixed_sojourns % 1).any():
        return float(np.gcd.reduce(np.unique(fixed_sojourns).astype(np.int64)))
    period = common_step(fixed_sojourns)
    if period is None:
        raise InputError(
            "a duration needs fixed sojourns that are multiples of one step, such as 0.25; round them to a step, "
            "or use horizon to count decisions instead"
        )
    return period


def _with_waiting_states(process: SMDP, exponential: Array, step: float) -> SteppedProcess:
    """Each exponential pair lasts a step at a time. Until it ends, the process waits in an added state of that pair."""
    waiting = np.flatnonzero(exponential)
    added = np.arange(len(waiting))
    origins = np.r_[np.arange(process.pair_count), waiting]  # the given pair that each pair is, or continues
    shape = len(origins), process.state_count + len(waiting)
    is_random, mean_sojourn = exponential[origins], process.sojourn[origins]

    expected_events = step / np.where(is_random, mean_sojourn, step)
    ending = np.where(is_random, -np.expm1(-expected_events), 0)
    moves = process.transition[origins]
    moves.resize(shape)
    events = sparse.csr_array(sparse.diags_array(ending) @ moves)
    still_waiting = np.r_[waiting, process.pair_count + added], process.state_count + np.r_[added, added]
    waits = sparse.csr_array((1 - ending[still_waiting[0]], still_waiting), shape)
    transition = sparse.csr_array(events + waits + sparse.diags_array(1.0 - is_random) @ moves)

    per_time, at_start = np.zeros(process.pair_count), process.cost
    if process.accrual is not None:
        per_time = process.accrual.cost.per_time * exponential
        at_start = process.cost - per_time * process.accrual.length
    by_formula = 1 / expected_events - (1 - ending) / np.where(is_random, ending, 1)
    stepped = SMDP(
        first_pair=frozen(np.r_[process.first_pair, process.pair_count + 1 + added]),
        cost=frozen(np.r_[at_start, np.zeros(len(waiting))]),
        sojourn=frozen(np.where(is_random, 1, np.round(mean_sojourn / step))),
        transition=transition,
        states=range(shape[1]),
        action_codes=None if process.action_codes is None else process.action_codes[origins],
        action_names=process.action_names,
        maximise=process.maximise,
        start=process.start,
    )
    return SteppedProcess(
        process=stepped,
        step=step,
        running_cost=per_time[origins] * mean_sojourn * ending,
        events=events,
        event_time=np.where(expected_events < RARE_EVENTS, 1 / 2 - expected_events / 12, by_formula),
    )
