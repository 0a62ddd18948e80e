"""Processes written as a function from a state to its actions."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any

import attrs
import numpy as np
from scipy import sparse

from ..errors import InputError
from ..numerics.arrays import Array
from ..pairs.discounting import Discounting, expected_discounts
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
        discount, give its expected present value at the time of the decision.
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

    Examples
    --------
    A period of running costs 1, and 10 more if the machine fails, which it does three times in ten:

    >>> from sojourn.mdp import Action
    >>> run = Action("run", cost=1 + 0.3 * 10, next={"worn": 0.7, "new": 0.3}, quantities={"failures": 0.3})
    >>> run.cost, run.sojourn
    (4.0, 1.0)

    At the worst level of wear, staying and worsening are the same state, so the outcomes go in a list:

    >>> from sojourn.mdp import SMDP
    >>> def actions(level):
    ...     yield Action("run", cost=level, next=[(level, 0.75), (min(level + 1, 1), 0.25)])
    >>> SMDP.explore(0, actions).transition.toarray().tolist()
    [[0.75, 0.25], [0.0, 1.0]]
    """

    name: Hashable
    cost: float
    next: Mapping[Any, float] | Iterable[tuple[Hashable, float]]
    sojourn: float = 1.0
    quantities: Mapping[str, float] = attrs.field(factory=dict, kw_only=True)
    discounting: Discounting = attrs.field(default=None, kw_only=True)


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
    # The transition matrix, in compressed sparse rows.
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
        quantities=_joint_quantities(pair_actions),
        discounting=_joint_discounting(pair_actions),
        maximise=maximise,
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
    try:
        outcomes = action.next.items() if isinstance(action.next, Mapping) else action.next
        return [(next_state, float(probability)) for next_state, probability in outcomes]
    except (TypeError, ValueError):
        raise InputError(
            f"action {action.name!r} in state {state!r} has next = {action.next!r}; give {{state: probability}}"
        ) from None


def _joint_quantities(actions: list[Action]) -> dict[str, list[float]]:
    """Each quantity that any action has, with an amount for every action."""
    names = dict.fromkeys(name for action in actions for name in action.quantities)
    return {name: [action.quantities.get(name, 0.0) for action in actions] for name in names}


def _joint_discounting(actions: list[Action]) -> Discounting:
    """The kind of sojourn that all the actions share, or else a function that asks each of them."""
    kinds = [action.discounting for action in actions]
    if not kinds:
        return None
    if len(set(kinds)) == 1 and not callable(kinds[0]):
        return kinds[0]
    return _MixedDiscounting(kinds, np.array([action.sojourn for action in actions], float))


@attrs.frozen(eq=False)
class _MixedDiscounting:
    """The expected discount of each pair, by its own kind. It is a class so that the process can be pickled."""

    kinds: list[Discounting]
    sojourn: Array

    def __call__(self, factor: float) -> Array:
        discounts = np.array([kind(factor) if callable(kind) else np.nan for kind in self.kinds], float)
        for named in {kind for kind in self.kinds if not callable(kind)}:
            chosen = np.array([kind == named for kind in self.kinds])
            discounts[chosen], _ = expected_discounts(named, self.sojourn[chosen], factor)
        return discounts
