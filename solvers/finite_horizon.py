"""Backward induction over a finite number of decisions, or a finite length of time.

With v(k, s) the least expected cost from state s at stage k, and the symbols of `mdp.evaluation.equation`,

    v(k, s) = min over a of  c(s, a) + b(s, a) sum_j p(j | s, a) v(k + d, j)

At and after stage `stages`, v is `terminal`. Over a horizon a stage is a decision, and d is 1. Over a duration a
stage is a unit of time, and d is the action's sojourn. While stage k is worked on, `ahead[d]` holds v(k + d).
"""

from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from ..mdp import SMDP, InputError, Solution
from ..mdp.evaluation.bellman import best_totals
from ..mdp.evaluation.equation import Terms, terms_of
from ..mdp.numerics.arrays import EPSILON, Array, least_in_groups
from ..mdp.pairs.discounting import RateDiscounting
from ..mdp.pairs.labels import After, state_number
from .options import Options, check_count

# The schedule has four bytes for each stage and state, so this is 800 MB.
MAX_SCHEDULE_ENTRIES = 200_000_000
# Instant actions that have not settled after so many rounds are all but a closed loop.
MAX_INSTANT_ROUNDS = 100_000

# Amounts by state number, or a mapping or function from a state's label, whose type is the user's own.
Terminal = ArrayLike | Mapping[Any, float] | Callable[[Any], float]


def backward_induction(
    process: SMDP, options: Options, stages: int, timed: bool, terminal: Terminal | None
) -> Solution:
    """Find the best action at every stage, working back from the last.

    Parameters
    ----------
    process : SMDP
        A process without continuous actions.
    options : Options
        Only `discount` and `progress` are used.
    stages : int
        The horizon, or with `timed` the duration.
    timed : bool
        Whether a stage is a unit of time. An action begun before the end is then paid for in full.
    terminal : array_like, mapping, callable or None
        The cost of ending in each state, as `solve` takes it.

    Returns
    -------
    Solution
        The policy and values of the first stage, with every stage's actions in `schedule`.
    """
    _check_horizon(process, stages, timed)
    if options.discount is None:
        _refuse_endless_costs(process)
    terminal_cost = _terminal_cost(process, terminal)
    if timed:
        terms = terms_of(attrs.evolve(process, discounting="fixed"), options.discount)
        stages_kept = int(min(process.sojourn.max(), stages)) + 1
    else:
        terms = terms_of(process, options.discount)
        stages_kept = 1  # each stage overwrites the one after it
    ahead = np.tile(terminal_cost, (stages_kept, 1))
    schedule = np.empty((stages, process.state_count), np.int32)
    largest_value = 0.0
    for stage in reversed(range(stages)):
        if timed:
            ahead = np.roll(ahead, 1, axis=0)
            pairs = _timed_stage(terms, ahead)
        else:
            ahead[0], pairs = best_totals(terms, ahead[0])
        schedule[stage] = process.action_numbers(pairs)
        largest_value = max(largest_value, float(abs(ahead[0]).max()))
        options.progress(stages - stage, np.inf)
    # The only error is rounding: once for each next state, once for the discount and once for the cost.
    roundings_per_stage = int(np.diff(process.transition.indptr).max()) + 2
    return Solution(
        process=process,
        pairs=pairs,
        cost_values=ahead[0],
        discount=options.discount,
        converged=True,
        error_bound=EPSILON * stages * largest_value * roundings_per_stage,
        iterations=stages,
        method="backward-induction",
        schedule=schedule,
    )


def _check_horizon(process: SMDP, stages: int, timed: bool) -> None:
    check_count("duration" if timed else "horizon", stages)
    count = process.state_count
    if process.continuous is not None:
        raise InputError("a finite horizon needs a finite set of actions; list the settings as separate actions")
    if stages * count > MAX_SCHEDULE_ENTRIES:
        raise InputError(f"{stages:,} stages of {count:,} states pass the limit of {MAX_SCHEDULE_ENTRIES:,}; use fewer")
    if timed and ((process.sojourn % 1).any() or process.discounting not in (None, "fixed")):
        raise InputError("duration needs fixed sojourns in whole time units; use horizon to count decisions instead")


def _refuse_endless_costs(process: SMDP) -> None:
    """Without a discount, the one decision to take an action that never ends costs all that ever accrues."""
    if isinstance(process.discounting, RateDiscounting) and process.accrual is not None:
        infinite = process.discounting.endless & (process.accrual.cost.per_time != 0)
        if infinite.any():
            raise InputError(
                f"{process.pair_name(int(infinite.argmax()))} has no rates and a cost_per_time, so its cost over a "
                "horizon of decisions is infinite; give a discount below 1, or give the action a sojourn"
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


def _timed_stage(terms: Terms, ahead: Array) -> Array:
    """Fill in `ahead[0]` and return the best pairs. Instant actions lead to this same stage, so it is repeated."""
    process = terms.process
    matrix = terms.transition
    # A sojourn longer than the whole duration reads the last row, which still holds the terminal cost.
    pair_delay = np.minimum(process.sojourn, len(ahead) - 1).astype(int)
    entry_delay = np.repeat(pair_delay, np.diff(matrix.indptr))
    for _ in range(MAX_INSTANT_ROUNDS):
        expected_next = np.add.reduceat(matrix.data * ahead[entry_delay, matrix.indices], matrix.indptr[:-1])
        totals = process.cost + terms.expected_discount * expected_next
        pairs = least_in_groups(totals, process.first_pair)
        settled = entry_delay.all() or abs(totals[pairs] - ahead[0]).max() <= EPSILON * abs(ahead[0]).max()
        ahead[0] = totals[pairs]
        if settled:
            return pairs
    raise InputError("zero-sojourn actions can follow one another almost without end; give one of them a duration")
