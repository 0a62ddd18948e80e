"""Building a process from a function that gives the actions of a state, by visiting every reachable state."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any

import attrs
import numpy as np
from scipy import sparse

from ..errors import InputError
from ..pairs.discounting import Discounting, MixedDiscounting
from ..pairs.table import Table
from .rows import from_pairs


@attrs.frozen
class Action:
    """One choice in one state: what it costs, how long it lasts and where it leads.

    The function given to `SMDP.explore` returns or yields one of these for each choice in a state.

    Parameters
    ----------
    name : hashable
        The label that `Solution.action` gives back. The actions of one state need different names.
    cost : float
        The expected cost until the next decision, or the reward if the process has `maximise=True`. Under a
        discount it counts as paid at the time of the decision. What accrues afterwards goes in `cost_per_time`.
    next : mapping, or iterable of (state, probability)
        The probability of each next state. They sum to 1, and states with probability 0 are not explored. Where two
        outcomes may be the same state, give pairs in a list: they are added, whereas a dict would keep only one.
    sojourn : float
        The expected time until the next decision. It may be zero, as for an instant replacement, but a cycle of such
        actions is refused.
    quantities : mapping of str to float
        Other expected amounts, such as failures or downtime, for `Solution.rate` and the `limits` of `solve`. An
        action that leaves a name out has none of it.
    discounting : "fixed", "exponential" or callable, optional
        How the sojourn is distributed. Name its kind, or give a function from the discount factor to
        `E[factor ** sojourn]`. It never affects the long-run average cost. Under a discount, a sojourn other than
        0 or 1 that has none counts as fixed, with a warning.
    rates : mapping, or iterable of (state, rate), optional
        The rate of moving to each next state, in place of `next` and `sojourn`. The sojourn is then exponential. With
        no rates at all, `rates={}`, the action never ends: its `cost` is paid once, and the process is absorbed.
    cost_per_time : float
        A cost, or a reward, that accrues throughout the sojourn and is discounted as it accrues.
    quantities_per_time : mapping of str to float
        Other amounts that accrue in the same way, such as `{"downtime": 1}`.

    Examples
    --------
    A period of running costs 1, and 10 more if the machine fails, which it does three times in ten:

    >>> from sojourn.mdp import Action
    >>> run = Action("run", cost=1 + 0.3 * 10, next={"worn": 0.7, "new": 0.3}, quantities={"failures": 0.3})
    >>> run.cost, run.sojourn
    (4.0, 1.0)

    At the worst level of degradation, staying and worsening are the same state, so the outcomes go in a list:

    >>> from sojourn.mdp import SMDP
    >>> def actions(level):
    ...     yield Action("run", cost=level, next=[(level, 0.75), (min(level + 1, 1), 0.25)])
    >>> SMDP.explore(0, actions).transition.toarray().tolist()
    [[0.75, 0.25], [0.0, 1.0]]

    In continuous time, a repair that costs 4 to begin and 6 an hour, and ends at the rate of 2 an hour:

    >>> def actions(state):
    ...     if state == "down":
    ...         yield Action("repair", cost=4, cost_per_time=6, rates={"up": 2})
    ...     else:
    ...         yield Action("run", rates={"down": 0.1})
    >>> process = SMDP.explore("down", actions)
    >>> process.cost.tolist(), process.sojourn.tolist()
    ([7.0, 0.0], [0.5, 10.0])
    """

    name: Hashable
    cost: float = 0.0
    next: Mapping[Any, float] | Iterable[tuple[Hashable, float]] | None = None
    sojourn: float = 1.0
    quantities: Mapping[str, float] = attrs.field(factory=dict, kw_only=True)
    discounting: Discounting = attrs.field(default=None, kw_only=True)
    rates: Mapping[Any, float] | Iterable[tuple[Hashable, float]] | None = attrs.field(default=None, kw_only=True)
    cost_per_time: float = attrs.field(default=0.0, kw_only=True)
    quantities_per_time: Mapping[str, float] = attrs.field(factory=dict, kw_only=True)


def explore(
    table_class: type[Table],
    starts: Iterable[Hashable],
    actions: Callable[[Any], Iterable[Action]],
    max_states: int,
    maximise: bool,
) -> Table:
    """A checked `table_class` of all the states that can be reached from `starts`, by breadth-first search."""
    numbering = _StateNumbering(max_states)
    for start in starts:
        numbering.number(start)

    pair_states: list[Hashable] = []
    pair_actions: list[Action] = []
    # The transition matrix, in compressed sparse rows. An action given by rates has those in its row.
    row_starts = [0]
    columns: list[int] = []
    probabilities: list[float] = []
    for state in numbering.states:  # grows as it is read
        for action in _as_iterable(actions(state)):
            for next_state, probability in _outcomes(state, action):
                if probability != 0:
                    columns.append(numbering.number(next_state))
                    probabilities.append(probability)
            pair_states.append(state)
            pair_actions.append(action)
            row_starts.append(len(probabilities))

    shape = len(pair_actions), len(numbering.states)
    return from_pairs(
        table_class,
        state=pair_states,
        cost=[action.cost for action in pair_actions],
        transition=sparse.csr_array((np.array(probabilities, float), columns, row_starts), shape),
        sojourn=[action.sojourn for action in pair_actions],
        action=[action.name for action in pair_actions],
        states=numbering.states,
        quantities=_joint_quantities([action.quantities for action in pair_actions]),
        discounting=_joint_discounting(pair_actions),
        maximise=maximise,
        by_rates=[action.rates is not None for action in pair_actions],
        cost_per_time=[action.cost_per_time for action in pair_actions],
        quantities_per_time=_joint_quantities([action.quantities_per_time for action in pair_actions]),
    )


class _StateNumbering:
    """The states met so far, numbered in the order met."""

    def __init__(self, max_states: int) -> None:
        self.states: list[Hashable] = []
        self._numbers: dict[Hashable, int] = {}
        self._max_states = max_states

    def number(self, state: Hashable) -> int:
        """The state's number. A state not met before gets the next one."""
        count = len(self.states)
        try:
            number = self._numbers.setdefault(state, count)
        except TypeError:
            raise InputError(f"state {state!r} is not hashable; use a tuple or a frozen attrs class") from None
        if number == count:
            if count == self._max_states:
                raise InputError(
                    f"the model has more than {self._max_states:,} states, the latest being {state!r}; "
                    "cap whatever keeps growing, or raise max_states"
                )
            self.states.append(state)
        return number


def _as_iterable(offered: Action | Iterable[Action] | None) -> Iterable[Action]:
    """Accept a lone action, and let a missing `return` reach the check that names the state."""
    if isinstance(offered, Action):
        return [offered]
    if not offered:
        return []
    return offered


def _outcomes(state: Hashable, action: Action) -> list[tuple[Hashable, float]]:
    if not isinstance(action, Action):
        raise InputError(f"state {state!r} gave {action!r}; return or yield Action objects")
    given, field, number = action.next, "next", "probability"
    if action.rates is not None:
        if given is not None or action.sojourn != 1 or action.discounting not in (None, "exponential"):
            raise InputError(
                f"action {action.name!r} in state {state!r} has rates, which fix where it leads and how long it "
                "lasts; leave out next, sojourn and discounting"
            )
        given, field, number = action.rates, "rates", "rate"
    if given is None:
        raise InputError(f"action {action.name!r} in state {state!r} leads nowhere; give next or rates")
    try:
        outcomes = given.items() if isinstance(given, Mapping) else given
        return [(next_state, float(probability)) for next_state, probability in outcomes]
    except (TypeError, ValueError):
        raise InputError(
            f"action {action.name!r} in state {state!r} has {field} = {given!r}; give {{state: {number}}}"
        ) from None


def _joint_quantities(by_action: list[Mapping[str, float]]) -> dict[str, list[float]]:
    """Each quantity that any action has, with an amount for every action."""
    names = dict.fromkeys(name for amounts in by_action for name in amounts)
    return {name: [amounts.get(name, 0.0) for amounts in by_action] for name in names}


def _joint_discounting(actions: list[Action]) -> Discounting:
    """The kind of sojourn that all the actions without rates share, or else a function that asks each action."""
    kinds = [action.discounting for action in actions if action.rates is None]
    if not kinds:
        return None
    if len(set(kinds)) == 1 and not callable(kinds[0]):
        return kinds[0]
    kinds = [action.discounting for action in actions]
    return MixedDiscounting(kinds, np.array([action.sojourn for action in actions], float))
