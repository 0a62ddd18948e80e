"""Backward induction over a finite number of decisions, or a finite length of time.

With v(k, s) the least expected cost from state s at stage k, and the symbols of `mdp.evaluation.equation`,

    v(k, s) = min over a of  c(s, a) + b(s, a) sum_j p(j | s, a) v(k + d, j)

From the last stage on, v is the terminal cost. Over a horizon a stage is a decision, and d is 1. Over a duration a
stage is a step of time (see `mdp.time_steps`), and d is the action's sojourn in steps. An event within a step has d = 0
or d = 1, in the proportions that keep its mean time.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from ..mdp import SMDP, InputError, Solution
from ..mdp.evaluation.bellman import best_totals
from ..mdp.evaluation.equation import terms_of
from ..mdp.numerics.arrays import EPSILON, Array, entry_rows, least_in_groups
from ..mdp.pairs.discounting import RateDiscounting
from ..mdp.time_steps import SteppedProcess, steps_in
from .options import Options

MAX_SCHEDULE_BYTES = 800_000_000
# Instant actions that have not settled after so many rounds are all but a closed loop.
MAX_INSTANT_ROUNDS = 100_000

# The values and the best pairs of each stage, from the last to the first.
Stages = Iterator[tuple[Array, Array]]


def over_horizon(process: SMDP, options: Options, horizon: int, terminal: Array | float) -> Solution:
    """The best action at each of `horizon` decisions. `terminal` is the cost of stopping in each state."""
    if process.continuous is not None:
        raise InputError("a finite horizon needs a finite set of actions; list the settings as separate actions")
    if options.discount is None:
        _refuse_endless_costs(process)
    terms = terms_of(process, options.discount)

    def stages() -> Stages:
        values = np.broadcast_to(terminal, process.state_count)
        for _ in range(horizon):
            values, pairs = best_totals(terms, values)
            yield values, pairs

    return _solution(process, options, stages(), horizon, stage_length=1.0)


def over_duration(stepped: SteppedProcess, options: Options, duration: float, terminal: Array | float) -> Solution:
    """The best action at each step of the duration. The last step may be cut short."""
    count = steps_in(duration, stepped.step)
    discount = 1.0 if options.discount is None else options.discount**stepped.step

    def stages() -> Stages:
        # `ahead[d - 1]` holds the values d stages later. A sojourn that outlasts the duration reads the last row.
        reach = int(np.clip(stepped.process.sojourn.max(), 1, count))
        ahead = np.full((reach, stepped.process.state_count), terminal, float)
        last_step = _Step(stepped, discount, reach, share=duration / stepped.step - (count - 1))
        whole_step = _Step(stepped, discount, reach)
        for number in range(count):
            values, pairs = (whole_step if number else last_step).best(ahead)
            ahead[1:], ahead[0] = ahead[:-1], values
            yield values, pairs

    return _solution(stepped.process, options, stages(), count, stepped.step, compact=stepped.events is not None)


def _solution(
    process: SMDP, options: Options, stages: Stages, count: int, stage_length: float, compact: bool = False
) -> Solution:
    """The policy and values of the first stage, with every stage's actions in `schedule`.

    A fine grid of time has many stages, so its schedule is `compact`: a byte for each entry, where that is enough.
    """
    fits_a_byte = not process.has_numbered_actions and np.diff(process.first_pair).max() <= np.iinfo(np.int8).max
    kind = np.dtype(np.int8 if compact and fits_a_byte else np.int32)
    if count * process.state_count > (most := MAX_SCHEDULE_BYTES // kind.itemsize):
        raise InputError(
            f"{count:,} stages of {process.state_count:,} states pass the limit of {most:,}; "
            "use fewer, or the long-run average cost, which so long a horizon comes close to"
        )
    schedule = np.empty((count, process.state_count), kind)
    largest_value = 0.0
    for done, (values, pairs) in enumerate(stages, 1):
        schedule[count - done] = process.action_numbers(pairs)
        largest_value = max(largest_value, float(abs(values).max()))
        options.progress(done, np.inf)
    # The only error is rounding: once for each next state, once for the discount and once for the cost.
    roundings_per_stage = int(np.diff(process.transition.indptr).max()) + 2
    return Solution(
        process=process,
        pairs=pairs,
        cost_values=values,
        discount=options.discount,
        converged=True,
        error_bound=EPSILON * count * largest_value * roundings_per_stage,
        iterations=count,
        method="backward-induction",
        schedule=schedule,
        stage_length=stage_length,
    )


class _Step:
    """One stage of a duration. `share` is how much of the last step comes before the end, and None for other steps."""

    def __init__(self, stepped: SteppedProcess, discount: float, reach: int, share: float | None = None) -> None:
        process = self._process = stepped.process
        self._cost = process.cost + stepped.running_cost * (1.0 if share is None else share) * (1 + discount) / 2

        # What leads to this same stage: instant actions, and part of the events. All that precede the end count.
        same_stage = sparse.diags_array((process.sojourn == 0).astype(float)) @ process.transition
        if stepped.events is not None:
            early = np.broadcast_to(1 - stepped.event_time if share is None else share, process.pair_count)
            same_stage = same_stage + sparse.diags_array(early) @ stepped.events
        same_stage = sparse.csr_array(same_stage)
        same_stage.eliminate_zeros()

        later = sparse.csr_array(process.transition - same_stage)
        later.eliminate_zeros()
        delays = process.sojourn[entry_rows(later)]
        columns = later.indices + (np.minimum(delays, reach).astype(np.int64) - 1) * process.state_count
        shape = process.pair_count, reach * process.state_count
        self._later = sparse.csr_array((later.data * discount**delays, columns, later.indptr), shape)

        # Only the states that can be entered within a stage need iterating, and they are usually few.
        self._entered = np.unique(same_stage.indices)
        self._to_entered = same_stage[:, self._entered]
        self._their_pairs = np.flatnonzero(np.isin(process.pair_states, self._entered))
        self._their_first_pair = np.searchsorted(self._their_pairs, process.first_pair[self._entered])
        self._among_entered = self._to_entered[self._their_pairs]

    def best(self, ahead: Array) -> tuple[Array, Array]:
        """The values of this stage and the pairs that attain them, given the values of the stages ahead."""
        totals = self._cost + self._later @ ahead.ravel()
        if len(self._entered):
            totals += self._to_entered @ self._entered_values(totals[self._their_pairs], ahead[0, self._entered])
        pairs = least_in_groups(totals, self._process.first_pair)
        return totals[pairs], pairs

    def _entered_values(self, known: Array, values: Array) -> Array:
        for _ in range(MAX_INSTANT_ROUNDS):
            previous = values
            values = np.minimum.reduceat(known + self._among_entered @ values, self._their_first_pair)
            if abs(values - previous).max() <= EPSILON * abs(values).max():
                return values
        raise InputError("zero-sojourn actions can follow one another almost without end; give one of them a duration")


def _refuse_endless_costs(process: SMDP) -> None:
    """Without a discount, the one decision to take an action that never ends costs all that ever accrues."""
    if isinstance(process.discounting, RateDiscounting) and process.accrual is not None:
        infinite = process.discounting.endless & (process.accrual.cost.per_time != 0)
        if infinite.any():
            raise InputError(
                f"{process.pair_name(int(infinite.argmax()))} has no rates and a cost_per_time, so its cost over a "
                "horizon of decisions is infinite; give a discount below 1, or give the action a sojourn"
            )
