"""Replacement over a finite horizon: a unit and its successors until a closing date, discretised in time.

In each state the unit runs for a step or, where that is allowed, is replaced at once. With t the time left, h the
step, f the probability of failing in it and c its expected cost,

    v(t, s) = min( c_p + v(t, new),   c + f (v(t, new) + v(t - h, new)) / 2 + sum over j of p(j | s) v(t - h, j) )

A failure comes half-way through its step on average, hence the mean of two values. The terminal cost is zero.
"""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import attrs
import numpy as np
from scipy import sparse

from ...mdp import SMDP
from ...mdp.numerics.arrays import Array, Sparse, frozen
from ...mdp.time_steps import FIRST_STEPS, SteppedProcess, step_within, steps_in
from ..lifetimes.base import Lifetime

NEW = 0  # the state in which a unit is installed; the unit's own states follow it
INSTALL, KEEP, REPLACE = "install", "keep", "replace"
# Ages are followed until this share of units is left. An older unit keeps the hazard of the last age.
LAST_SURVIVAL = 1e-9
# The cumulative hazards by which a tenth and nine tenths of the units have failed.
SPREAD_HAZARDS = -np.log([0.9, 0.1])


@attrs.frozen(eq=False, kw_only=True)
class Thresholds:
    """How to read a policy as the age, or the level, from which a unit is replaced. Arrays are by the unit's state.

    Attributes
    ----------
    key, words : str
        The threshold's name in JSON, and the instruction that it completes, such as "replace at age".
    is_time : bool
        Whether it is a time.
    values : array
        The age or level of each state.
    steps : array
        The steps from installing a unit until it is in that state, or zero if the state holds no age.
    groups : array
        The group, such as the condition, that has a threshold of its own. It is -1 for a state in none.
    group_names : sequence of str
        A name for each group, if there are several.
    first_stage : int
        The first stage at which any unit can be replaced, if its state does not show that.
    """

    key: str = "replacement_age"
    words: str = "replace at age"
    is_time: bool = True
    values: Array
    steps: Array
    groups: Array
    group_names: Sequence[str] = ()
    first_stage: int = 0


@attrs.frozen(eq=False, kw_only=True)
class SteppedLife:
    """One unit on a grid of time. A state has one way to run for a step, or several if an interval is chosen there.

    Attributes
    ----------
    step : float
        The length of a step.
    start : array
        By state, the probability that a new unit is in it.
    replacing_cost : array
        By state, the cost of replacing the unit there. It is infinite where that is not allowed.
    states, actions : array
        For each way to run: its state, and its place in `action_names`.
    starting_cost, running_cost : array
        For each way to run: what is paid as it begins, and the expected cost during the step.
    failing : array
        For each way to run, the probability that a failure ends the unit's life.
    onward : sparse array
        For each way to run, the probability of surviving the step in each state.
    """

    step: float
    start: Array
    replacing_cost: Array
    states: Array
    actions: Array
    action_names: Sequence[Hashable] = (KEEP,)
    starting_cost: Array
    running_cost: Array
    failing: Array
    onward: Sparse
    thresholds: Thresholds

    def process(self) -> SteppedProcess:
        """The process, whose first state installs a unit."""
        replaceable = np.flatnonzero(np.isfinite(self.replacing_cost))
        states = np.r_[NEW, 1 + self.states, 1 + replaceable]
        order = np.argsort(states, kind="stable")  # running comes first, so that it wins a tie

        def by_pair(installing: float, running: Array | float, replacing: Array | float) -> Array:
            parts = installing, np.broadcast_to(running, len(self.states)), np.broadcast_to(replacing, len(replaceable))
            return frozen(np.r_[parts][order])

        def to_new(probabilities: Array) -> Sparse:
            return sparse.csr_array(probabilities[:, None])

        no_state = sparse.csr_array((len(replaceable), len(self.start)))
        to_units = sparse.vstack([sparse.csr_array(self.start[None]), self.onward, no_state], format="csr")[order]
        events = to_new(by_pair(0.0, self.failing, 0.0))
        events.resize((len(states), 1 + len(self.start)))
        names = len(self.action_names)
        # `SMDP.from_pairs` would refuse the cycle that rejects every new unit in no time. Here it only adds cost.
        process = SMDP(
            first_pair=frozen(np.searchsorted(states[order], np.arange(len(self.start) + 2))),
            cost=by_pair(0.0, self.starting_cost, self.replacing_cost[replaceable]),
            sojourn=by_pair(0.0, 1.0, 0.0),
            transition=sparse.hstack([to_new(by_pair(0.0, self.failing, 1.0)), to_units], format="csr"),
            states=range(1 + len(self.start)),
            action_codes=by_pair(names, self.actions, names + 1),
            action_names=(*self.action_names, INSTALL, REPLACE),
        )
        return SteppedProcess(
            process=process, step=self.step, running_cost=by_pair(0.0, self.running_cost, 0.0), events=events
        )


def life_by_age(
    step: float,
    failing: Array,
    running_cost: Array,
    replacing_cost: Array | float,
    *,
    start: Sequence[float] | Array = (1.0,),
    moves: Iterable[tuple[Array, Array]] = (),
    **reading: object,
) -> SteppedLife:
    """A unit whose state is its age and its condition. The tables are [step of age, condition].

    Each of `moves` holds some steps, and the matrix by which the condition changes at their end. At the end of other
    steps it stays. `reading` gives fields of `Thresholds`.
    """
    steps, size = failing.shape
    states = np.arange(failing.size).reshape(failing.shape)
    following = states[np.minimum(np.arange(steps) + 1, steps - 1)]
    moves = list(moves)
    staying = np.setdiff1d(np.arange(steps), np.concatenate([np.zeros(0, int), *(some for some, _ in moves)]))
    parts = []
    for some, matrix in [*moves, (staying, np.eye(size))]:
        before, after = np.nonzero(matrix)
        surviving = (1 - failing[some][:, before]) * matrix[before, after]
        parts.append((surviving.ravel(), states[some][:, before].ravel(), following[some][:, after].ravel()))
    probabilities, origins, targets = map(np.concatenate, zip(*parts, strict=True))
    ages, conditions = np.divmod(states.ravel(), size)
    fields: dict[str, Any] = {"values": step * ages, "steps": ages, "groups": conditions, **reading}
    return SteppedLife(
        step=step,
        start=np.r_[start, np.zeros(failing.size - size)],
        replacing_cost=np.broadcast_to(replacing_cost, failing.shape).ravel(),
        states=states.ravel(),
        actions=np.zeros(failing.size, int),
        starting_cost=np.zeros(failing.size),
        running_cost=running_cost.ravel(),
        failing=failing.ravel(),
        onward=sparse.csr_array((probabilities, (origins, targets)), (failing.size, failing.size)),
        thresholds=Thresholds(**fields),
    )


def longest_step(lifetime: Lifetime, duration: float) -> float:
    """The longest step that resolves both the duration and the distribution of lives."""
    spread = float(np.ptp(lifetime.age_at(SPREAD_HAZARDS)))
    return min(duration, lifetime.mean, spread) / FIRST_STEPS


def age_steps(lifetime: Lifetime, duration: float, level: int, oldest: float | None = None) -> tuple[float, Array]:
    """A step that divides the duration, and the ages at which the steps begin. They end at `oldest`, or at closing."""
    step = step_within(duration, longest_step(lifetime, duration)) / 2**level
    if oldest is None:
        oldest = float(lifetime.age_at(-np.log(LAST_SURVIVAL)))
    return step, step * np.arange(steps_in(min(oldest, duration), step))
