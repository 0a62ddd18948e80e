"""Processes written as a function from a state to its actions."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any

import attrs
import numpy as np
from scipy import sparse

from ..errors import InputError
from ..numerics.arrays import Array
from ..pairs.discounting import expected_discounts
from ..process import SMDP, Discounting
from .rows import from_pairs


@attrs.frozen
class Action:
    """One choice in one state.

    `next` maps states to probabilities. Where two outcomes may be the same state, give (state, probability)
    pairs in a list instead, and they are added. `discounting` says how the sojourn is spread, which matters only
    under a discount: "fixed", "exponential", or a function from the discount factor to E[factor ** sojourn].
    """

    name: Hashable
    cost: float
    next: Mapping[Any, float] | Iterable[tuple[Any, float]]
    sojourn: float = 1.0
    quantities: Mapping[str, float] = attrs.field(factory=dict, kw_only=True)
    discounting: Discounting = attrs.field(default=None, kw_only=True)


def explore(
    starts: Iterable[Hashable], actions: Callable[[Any], Iterable[Action]], max_states: int, maximise: bool
) -> SMDP:
    states: list[Hashable] = []
    numbers: dict[Hashable, int] = {}

    def number(state: Hashable) -> int:
        try:
            known = numbers.setdefault(state, len(states))
        except TypeError:
            raise InputError(f"state {state!r} is not hashable; use a tuple or a frozen attrs class") from None
        if known == len(states):
            if known == max_states:
                raise InputError(
                    f"the model has more than {max_states:,} states, the latest being {state!r}; "
                    "cap whatever keeps growing, or raise max_states"
                )
            states.append(state)
        return known

    for start in starts:
        number(start)
    found: list[Action] = []
    owners, indptr, indices, data = [], [0], [], []
    for state in states:  # grows as it is read
        offered = actions(state)
        for action in [offered] if isinstance(offered, Action) else offered or ():
            for following, chance in _outcomes(state, action):
                if chance != 0:
                    indices.append(number(following))
                    data.append(chance)
            found.append(action)
            owners.append(state)
            indptr.append(len(data))
    names = dict.fromkeys(name for action in found for name in action.quantities)
    return from_pairs(
        owners,
        [action.cost for action in found],
        sparse.csr_array((np.array(data, float), indices, indptr), (len(found), len(states))),
        [action.sojourn for action in found],
        [action.name for action in found],
        states,
        {name: [action.quantities.get(name, 0.0) for action in found] for name in names},
        _joint_discounting(found),
        maximise,
    )


def _outcomes(state: Hashable, action: Action) -> list[tuple[Any, float]]:
    if not isinstance(action, Action):
        raise InputError(f"state {state!r} gave {action!r}; return or yield Action objects")
    try:
        outcomes = action.next.items() if isinstance(action.next, Mapping) else action.next
        return [(following, float(chance)) for following, chance in outcomes]
    except (TypeError, ValueError):
        raise InputError(
            f"action {action.name!r} in state {state!r} has next = {action.next!r}; give {{state: probability}}"
        ) from None


def _joint_discounting(actions: list[Action]) -> Discounting:
    kinds = [action.discounting for action in actions]
    if not kinds or (len(set(kinds)) == 1 and not callable(kinds[0])):
        return kinds[0] if kinds else None
    return _MixedDiscounting(kinds, np.array([action.sojourn for action in actions], float))


@attrs.frozen(eq=False)
class _MixedDiscounting:
    kinds: list[Discounting]
    sojourn: Array

    def __call__(self, factor: float) -> Array:
        discounts = np.array([kind(factor) if callable(kind) else np.nan for kind in self.kinds], float)
        for named in {kind for kind in self.kinds if not callable(kind)}:
            chosen = np.array([kind == named for kind in self.kinds])
            discounts[chosen] = expected_discounts(named, self.sojourn[chosen], factor)[0]
        return discounts
