"""Any small process, written out action by action in a model file."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import attrs

from ...mdp import SMDP, Action, InputError
from ...mdp.building.exploration import explore
from ..base import Model, Result, Solve
from ..keys import Check, brief, count, finite, from_table, key, non_negative, one_of, probability


def _label(name: str, value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise InputError(f"{name} is {brief(value)}; give a name in quotes")
    return str(value)


def _mapping_of(check: Check) -> Check:
    def check_mapping(name: str, value: Any) -> dict[str, float]:
        if not isinstance(value, Mapping):
            raise InputError(f"{name} is {brief(value)}; give a table such as {{ worn = 1 }}")
        return {str(label): check(f"{name}.{label}", amount) for label, amount in value.items()}

    return check_mapping


_discounting = one_of("fixed", "exponential")


@attrs.frozen(kw_only=True)
class _Row:
    state: str = key("state", "the state in which the action is open", None, _label)
    name: str = key("name", "the action's name", None, _label)
    cost: float = key("cost", "its expected cost", None, finite)
    next: dict[str, float] = key("next", "the chance of each next state", None, _mapping_of(non_negative))
    sojourn: float = key("sojourn", "its expected duration", None, non_negative, default=1.0)
    quantities: dict[str, float] = key("quantities", "other amounts", None, _mapping_of(finite), default={})
    discounting: Any = key("discounting", "how the sojourn is spread", None, _discounting, default=None)
    expected_discount: float | None = key(
        "expected_discount", "E[discount ** sojourn]", None, probability, default=None
    )


def _rows(name: str, given: Any) -> tuple[_Row, ...]:
    if not isinstance(given, list | tuple) or not given:
        raise InputError(f"{name} is {brief(given)}; give one [[action]] table for each state and action")
    return tuple(
        row if isinstance(row, _Row) else from_table(_Row, row, f"action[{place}]")
        for place, row in enumerate(given, 1)
    )


_EXAMPLE = [
    {"state": "good", "name": "run", "cost": 0, "sojourn": 5, "next": {"worn": 1}},
    {"state": "worn", "name": "run", "cost": 9, "sojourn": 2, "next": {"good": 1}, "quantities": {"failures": 1}},
    {"state": "worn", "name": "replace", "cost": 4, "sojourn": 0, "next": {"good": 1}},
]


@attrs.frozen(kw_only=True, eq=False)
class ListedProcess(Model):
    """Any process, written out as rows of state, action, cost, sojourn and next states."""

    actions: tuple[_Row, ...] = key("action", "rows of state, name, cost, sojourn and next", _EXAMPLE, _rows)
    discount: float | None = key("discount", "a factor per unit time", 0.95, probability, default=None)
    discounting: Any = key("discounting", 'sojourns are "fixed" or "exponential"', "fixed", _discounting, default=None)
    horizon: int | None = key("horizon", "stop after this many decisions", 10, count, default=None)
    limits: dict[str, float] | None = key(
        "limits", "the most allowed of a quantity per unit time", {"failures": 0.01}, _mapping_of(finite), default=None
    )

    def process(self) -> SMDP:
        actions = defaultdict(list)
        for row in self.actions:
            spread = row.discounting or self.discounting
            if row.expected_discount is not None:
                spread = lambda factor, given=row.expected_discount: given  # noqa: E731
            action = Action(row.name, row.cost, row.next, row.sojourn, quantities=row.quantities, discounting=spread)
            actions[row.state].append(action)
        return explore(SMDP, list(actions), actions.__getitem__, 10**7, maximise=False)

    def answer(self, solve: Solve) -> Result:
        criterion = {"discount": self.discount, "horizon": self.horizon, "limits": self.limits}
        given = {name: value for name, value in criterion.items() if value is not None}
        return Result(model=self, solution=solve(self.process(), **given))
