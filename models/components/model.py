"""Parts that wear independently and share a set-up cost, so that one's failure is another's opportunity.

With x_i the level of part i and R the set of parts replaced, a period costs

    K [R is not empty] + sum_i f_i [part i is failed] + sum_(i in R) r_i + sum_(i not in R) w_i x_i

where K is `setup_cost`, f is `failure_cost`, r is `replacement_cost` and w is `wear_cost`. A replaced part begins the
next period at level 0. A kept one that has not failed rises a level with its entry of `wear_chances`.
"""

from collections.abc import Sequence

import attrs
import numpy as np

from ...mdp import SMDP, InputError, ProductProcess
from ...mdp.numerics.arrays import Array
from ..base import Model, Result, Solve
from ..keys import count, key, list_of, non_negative, positive_probability, probability

MAX_STATES = 20_000_000  # a solver holds several arrays of this length, at 160 MB each
MAX_LEVELS = 2000  # a part's transitions are dense in levels x levels

_cost_list = list_of(non_negative)


def _part_costs(name: str, value: float | Sequence[float] | np.ndarray) -> float | Array:
    """The check of a cost that is one number for all parts, or a list with one for each."""
    if np.ndim(value) == 0:
        return non_negative(name, value)
    costs: Array = _cost_list(name, value)
    return costs


def _by_pair(*, keep: Array, replace: Array) -> Array:
    """Entries by level for each action, as entries by state-action pair: each level's keep, and then its replace."""
    return np.stack([keep, replace], axis=1).reshape(-1, *keep.shape[1:])


@attrs.frozen(kw_only=True, eq=False)
class MultiComponent(Model):
    """Parts that wear a level at a time and share a set-up cost. Each period, replace any of them.

    Use it where any visit has a cost of its own, so that it can pay to replace a worn part along with a failed one.
    A state is the tuple of the parts' levels, and an action a tuple of "keep" and "replace". A replaced part begins
    the next period new. For parts of other kinds, build a `sojourn.mdp.ProductProcess`.

    Attributes
    ----------
    wear_chances : array_like
        Each part's chance of wearing one level in a period.
    levels : int
        The number of levels of wear, from new (0) to failed (the last). There are `levels ** parts` states, and at
        most 20 million are allowed.
    setup_cost : float
        Paid once in a period in which anything is replaced.
    replacement_cost : float or array_like
        Paid for each part replaced. Like the next two, it is one number for all parts, or one for each.
    failure_cost : float or array_like
        Paid for each period that a part begins failed, whether or not it is then replaced.
    wear_cost : float or array_like, default 0
        Paid for each level of a part that is kept for a period.
    discount : float, optional
        A factor per period. Without it, the criterion is the long-run cost per period.

    Examples
    --------
    The first part is little worn, and is replaced only when the second needs a visit.

    >>> from sojourn.models import MultiComponent
    >>> from sojourn.solvers import solve
    >>> model = MultiComponent(wear_chances=[0.1, 0.15], levels=4, setup_cost=20, replacement_cost=5, failure_cost=50)
    >>> solution = solve(model).solution
    >>> solution.action((1, 0)), solution.action((1, 2))
    (('keep', 'keep'), ('replace', 'replace'))
    """

    wear_chances: Array = key(
        "wear_chances", "each part's chance of wearing a level in a period", [0.1, 0.15], list_of(positive_probability)
    )
    levels: int = key("levels", "levels of wear, from new (0) to failed (the last)", 4, count)
    setup_cost: float = key("costs.setup", "paid once in a period with any replacement", 20, non_negative)
    replacement_cost: float | Array = key("costs.replacement", "for a part: one number, or one each", 5, _part_costs)
    failure_cost: float | Array = key("costs.failure", "for each period that a part begins failed", 50, _part_costs)
    wear_cost: float | Array = key(
        "costs.wear", "for each level of a part kept a period", 0.2, _part_costs, default=0.0
    )
    discount: float | None = key("discount", "a factor per period", 0.99, probability, default=None)

    def __attrs_post_init__(self) -> None:
        parts = len(self.wear_chances)
        if not 2 <= self.levels <= MAX_LEVELS:
            raise InputError(f"levels is {self.levels}; give from 2 (new and failed) to {MAX_LEVELS:,}")
        if self.levels**parts > MAX_STATES:
            raise InputError(
                f"{parts} parts of {self.levels} levels pass the limit of {MAX_STATES:,} states; use fewer"
            )
        part_costs = {
            "replacement_cost": self.replacement_cost,
            "failure_cost": self.failure_cost,
            "wear_cost": self.wear_cost,
        }
        for name, costs in part_costs.items():
            if isinstance(costs, np.ndarray) and len(costs) != parts:
                raise InputError(f"{name} has {len(costs)} entries; give one number, or {parts}")

    def process(self) -> ProductProcess:
        """A small process for each part, joined by the set-up cost. The joint pairs are not listed."""
        columns = np.broadcast_arrays(self.wear_chances, self.replacement_cost, self.failure_cost, self.wear_cost)
        parts = [
            self._part(wear_chance, replacement_cost, failure_cost, wear_cost)
            for wear_chance, replacement_cost, failure_cost, wear_cost in zip(*columns, strict=True)
        ]
        return ProductProcess(parts, self.setup_cost)

    def _part(self, wear_chance: float, replacement_cost: float, failure_cost: float, wear_cost: float) -> SMDP:
        """One part alone. Its states are its levels, and keeping comes first, as the action that needs no set-up."""
        level = np.arange(self.levels)
        failed_level = self.levels - 1
        failed = level == failed_level
        downtime_cost = np.where(failed, failure_cost, 0.0)

        next_if_kept = np.diag(np.where(failed, 1, 1 - wear_chance)) + wear_chance * np.eye(self.levels, k=1)
        next_if_replaced = np.zeros((self.levels, self.levels))
        next_if_replaced[:, 0] = 1
        failure_chance = np.where(failed, 0.0, next_if_kept[:, failed_level])
        never, always = np.zeros(self.levels), np.ones(self.levels)
        return SMDP.from_pairs(
            _by_pair(keep=level, replace=level),
            _by_pair(keep=downtime_cost + wear_cost * level, replace=downtime_cost + replacement_cost),
            _by_pair(keep=next_if_kept, replace=next_if_replaced),
            action=["keep", "replace"] * self.levels,
            quantities={
                "failures": _by_pair(keep=failure_chance, replace=never),
                "replacements": _by_pair(keep=never, replace=always),
            },
        )

    def answer(self, solve: Solve) -> Result:
        """Solve under the model's discount, if it has one."""
        criterion = {} if self.discount is None else {"discount": self.discount}
        return Result(model=self, solution=solve(self.process(), **criterion))
