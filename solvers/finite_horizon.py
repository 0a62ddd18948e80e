"""Backward induction over a finite number of decisions, or a finite length of time."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from ..mdp import SMDP, InputError, Solution
from ..mdp.evaluation.bellman import best_totals
from ..mdp.evaluation.equation import Terms, terms_of
from ..mdp.numerics.arrays import EPSILON, Array, least_in_groups
from ..mdp.pairs.labels import state_number
from .options import Options, check_count

MAX_SCHEDULE_ENTRIES = 200_000_000
MAX_INSTANT_ROUNDS = 100_000


def backward_induction(process: SMDP, options: Options, stages: int, timed: bool, terminal: Any) -> Solution:
    """With `timed`, a stage is a unit of time, and an action begun before the end is paid for in full."""
    check_count("duration" if timed else "horizon", stages)
    count = process.state_count
    if process.continuous is not None:
        raise InputError("a finite horizon needs a finite set of actions; list the settings as separate actions")
    if stages * count > MAX_SCHEDULE_ENTRIES:
        raise InputError(f"{stages:,} stages of {count:,} states pass the limit of {MAX_SCHEDULE_ENTRIES:,}; use fewer")
    if timed and ((process.sojourn % 1).any() or process.discounting not in (None, "fixed")):
        raise InputError("duration needs fixed sojourns in whole time units; use horizon to count decisions instead")
    if isinstance(terminal, Mapping):
        given, terminal = terminal, np.zeros(count)
        terminal[[state_number(process.states, state) for state in given]] = list(given.values())
    elif callable(terminal):
        terminal = [terminal(process.states[state]) for state in range(count)]
    terminal = np.asarray(0.0 if terminal is None else terminal, float) * (-1 if process.maximise else 1)
    if terminal.shape not in ((), (count,)) or not np.isfinite(terminal).all():
        raise InputError(f"terminal needs one finite number for each of the {count} states")
    terms = terms_of(attrs.evolve(process, discounting="fixed") if timed else process, options.discount)
    window = int(min(process.sojourn.max(), stages)) + 1 if timed else 1
    ahead = np.tile(np.broadcast_to(terminal, count), (window, 1))  # row k: the values k stages from now
    schedule, largest = np.empty((stages, count), np.int32), 0.0
    for stage in reversed(range(stages)):
        if timed:
            ahead = np.roll(ahead, 1, axis=0)
            pairs = _timed_stage(terms, ahead)
        else:
            ahead[0], pairs = best_totals(terms, ahead[0])
        schedule[stage] = process.action_numbers(pairs)
        largest = max(largest, float(abs(ahead[0]).max()))
        options.progress(stages - stage, np.inf)
    return Solution(
        process=process,
        pairs=pairs,
        cost_values=ahead[0],
        discount=options.discount,
        converged=True,
        error_bound=EPSILON * stages * largest * (2 + int(np.diff(process.transition.indptr).max())),
        iterations=stages,
        schedule=schedule,
    )


def _timed_stage(terms: Terms, ahead: Array) -> Array:
    """Fill in `ahead[0]` and return the best pairs. Instant actions lead to this same stage, so it is repeated."""
    process, matrix = terms.process, terms.transition
    lag = np.repeat(np.minimum(process.sojourn, len(ahead) - 1).astype(int), np.diff(matrix.indptr))
    for _ in range(MAX_INSTANT_ROUNDS):
        totals = process.cost + terms.expected_discount * np.add.reduceat(
            matrix.data * ahead[lag, matrix.indices], matrix.indptr[:-1]
        )
        pairs = least_in_groups(totals, process.first_pair)
        settled = lag.all() or abs(totals[pairs] - ahead[0]).max() <= EPSILON * abs(ahead[0]).max()
        ahead[0] = totals[pairs]
        if settled:
            return pairs
    raise InputError("zero-sojourn actions can follow one another almost without end; give one of them a duration")
