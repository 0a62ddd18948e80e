"""A semi-Markov decision process that a model file lists in full, with a row for each state-action pair."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Literal

import attrs

from ...mdp import SMDP, Action, Criterion, InputError
from ...mdp.building.exploration import explore
from ..base import Model, Result, Solve
from ..keys import Check, brief, count, finite, from_table, key, non_negative, one_of, probability
from ..keys.checks import discount_factor

SojournLaw = Literal["fixed", "exponential"]


def _label(name: str, value: str | int) -> str:
    """The check of the name of a state or an action. Numbers become text, as they are in the keys of `next`."""
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise InputError(f"{name} is {brief(value)}; give a name in quotes")
    return str(value)


def _mapping_of(check: Check) -> Check:
    """Make a check for a table of numbers by name, each of which must pass `check`."""

    def check_mapping(name: str, value: Mapping[str, float]) -> dict[str, float]:
        if not isinstance(value, Mapping):
            raise InputError(f"{name} is {brief(value)}; give a table such as {{ worn = 1 }}")
        return {str(label): check(f"{name}.{label}", amount) for label, amount in value.items()}

    return check_mapping


_sojourn_law = one_of("fixed", "exponential")


@attrs.frozen
class _StatedDiscount:
    """A discounting function that returns the E[discount ** sojourn] that a row states, whatever the factor."""

    expected_discount: float

    def __call__(self, factor: float) -> float:
        return self.expected_discount


@attrs.frozen(kw_only=True)
class _Row:
    """One state-action pair, as an [[action]] table gives it."""

    state: str = key("state", "the state in which the action is open", None, _label)
    name: str = key("name", "the action's name", None, _label)
    cost: float | None = key("cost", "its expected cost, paid at the start", None, finite, default=None)
    cost_per_time: float | None = key("cost_per_time", "a cost that accrues while it lasts", None, finite, default=None)
    next: dict[str, float] | None = key(
        "next", "the chance of each next state", None, _mapping_of(non_negative), default=None
    )
    sojourn: float | None = key("sojourn", "its expected duration", None, non_negative, default=None)
    rates: dict[str, float] | None = key(
        "rates", "the rate of moving to each next state", None, _mapping_of(non_negative), default=None
    )
    quantities_per_time: dict[str, float] = key(
        "quantities_per_time", "other amounts that accrue", None, _mapping_of(finite), default={}
    )
    quantities: dict[str, float] = key("quantities", "other amounts", None, _mapping_of(finite), default={})
    discounting: SojournLaw | None = key("discounting", "how the sojourn is spread", None, _sojourn_law, default=None)
    expected_discount: float | None = key(
        "expected_discount", "E[discount ** sojourn]", None, probability, default=None
    )

    def as_action(self, default_law: SojournLaw | None) -> Action:
        """The row as the core takes it. What the row says of discounting comes before the model's `default_law`."""
        place = f"action {self.name!r} in state {self.state!r}"
        if self.cost is None and self.cost_per_time is None and self.rates is None:
            raise InputError(f"{place} has no cost; give cost or cost_per_time, even if it is 0")
        if self.rates is not None and (self.sojourn is not None or self.expected_discount is not None):
            raise InputError(f"{place} has rates, which fix how long it lasts; leave out sojourn and expected_discount")
        discounting: SojournLaw | _StatedDiscount | None
        if self.expected_discount is not None:
            discounting = _StatedDiscount(self.expected_discount)
        elif self.discounting is not None or self.rates is not None:
            discounting = self.discounting
        else:
            discounting = default_law
        return Action(
            self.name,
            self.cost or 0.0,
            self.next,
            1.0 if self.sojourn is None else self.sojourn,
            quantities=self.quantities,
            discounting=discounting,
            rates=self.rates,
            cost_per_time=self.cost_per_time or 0.0,
            quantities_per_time=self.quantities_per_time,
        )


def _rows(name: str, given: Sequence[Mapping[str, object]]) -> tuple[_Row, ...]:
    """The check of the list of actions. Messages count its rows from 1."""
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
    {"state": "worn", "name": "repair", "cost": 3, "cost_per_time": 6, "rates": {"good": 2}},
]


@attrs.frozen(kw_only=True, eq=False)
class ListedProcess(Model):
    """Any process, written out as rows of state, action, cost, sojourn and next states.

    This is the model `smdp` of model files. In Python, `sojourn.mdp.SMDP.explore` is more direct.

    Attributes
    ----------
    actions : sequence of mappings
        A row for each state and action. The first row's state is the start. A row has `state`, `name`, `cost` and
        `next` (the probability of each next state). It may have `sojourn` (1 by default), `quantities` (other amounts,
        by name), and its own `discounting` or else `expected_discount`, the mean of `discount ** sojourn`. It may give
        `rates` by next state in place of `next` and `sojourn`. `cost_per_time` and `quantities_per_time` accrue during
        the sojourn, whereas `cost` and `quantities` count at its start.
    discount : float, optional
        A factor per unit time, or 1 for the total cost until absorption. Without it or a horizon, the criterion is the
        long-run cost per unit time.
    discounting : {"fixed", "exponential"}, optional
        How sojourns are distributed, in rows that do not say. It matters only under a discount.
    horizon : int, optional
        Stop after this many decisions.
    limits : mapping, optional
        The most allowed of named quantities, per unit time or, under a discount, in discounted total.

    Examples
    --------
    >>> from sojourn.models.smdp.model import ListedProcess
    >>> from sojourn.solvers import solve
    >>> rows = [
    ...     {"state": "good", "name": "run", "cost": 0, "sojourn": 5, "next": {"worn": 1}},
    ...     {"state": "worn", "name": "run", "cost": 9, "sojourn": 2, "next": {"good": 1}},
    ...     {"state": "worn", "name": "replace", "cost": 4, "sojourn": 0, "next": {"good": 1}},
    ... ]
    >>> solve(ListedProcess(actions=rows))
    <Result: The best policy costs 0.8 per unit time.>
    """

    actions: tuple[_Row, ...] = key(
        "action", "rows of state, name, cost, and sojourn and next or else rates", _EXAMPLE, _rows
    )
    discount: float | None = key(
        "discount", "a factor per unit time; 1 for the total cost", 0.95, discount_factor, default=None
    )
    discounting: SojournLaw | None = key(
        "discounting", 'sojourns are "fixed" or "exponential"', "fixed", _sojourn_law, default=None
    )
    horizon: int | None = key("horizon", "stop after this many decisions", 10, count, default=None)
    limits: dict[str, float] | None = key(
        "limits", "the most allowed of a quantity per unit time", {"failures": 0.01}, _mapping_of(finite), default=None
    )

    def process(self) -> SMDP:
        """The rows as a process, with its states in the order in which they first appear."""
        actions = defaultdict(list)
        for row in self.actions:
            action = row.as_action(self.discounting)
            actions[row.state].append(action)
        return explore(SMDP, list(actions), actions.__getitem__, 10**7, maximise=False)

    def answer(self, solve: Solve) -> Result:
        """Solve under the discount, horizon and limits that the model gives."""
        criterion = Criterion(discount=self.discount, horizon=self.horizon, limits=self.limits)
        return Result(
            model=self, solution=solve(self.process(), **criterion.combined(self.stated_criterion).arguments())
        )
