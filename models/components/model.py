"""The multi-component replacement model: parts degrade independently, and share a set-up cost.

The shared cost makes the failure of one part an opportunity to replace others.

With x_i the degradation level of part i and R the set of parts replaced, a period costs

    K [R is not empty] + sum_i f_i [part i is failed] + sum_(i in R) r_i + sum_(i not in R) w_i x_i

where K is `setup_cost`, f is `failure_cost`, r is `replacement_cost` and w is `wear_cost`. A replaced part begins the
next period at level 0. A kept one that has not failed rises a level with its entry of `wear_chances`. Parts that differ
give their own transition matrices and costs, and the system may add a cost for its joint state.
"""

import math
from collections.abc import Iterator, Sequence
from functools import reduce
from typing import Any, ClassVar

import attrs
import numpy as np

from ...mdp import Criterion, InputError, ProductProcess
from ...mdp.numerics.arrays import Array
from ...mdp.pairs.joint import ByState, by_joint_state
from ..base import Model, Result, Solve
from ..keys import count, key, list_of, non_negative, one_of, positive_probability
from ..keys.checks import discount_factor
from .parts import MAX_LEVELS, Part, listed_parts
from .result import SystemResult

MAX_STATES = 20_000_000  # a solver holds several arrays of this length, at 160 MB each
EXAMPLE = [{"transitions": [[0.9, 0.1], [0, 1]], "replacement": 5, "failure": 50, "running": [0, 0]}]

_cost_list = list_of(non_negative)
_chances = list_of(positive_probability)


def _part_costs(name: str, value: float | Sequence[float] | np.ndarray) -> float | Array:
    """The check of a cost that is one number for all parts, or a list with one for each."""
    if not isinstance(value, list | tuple | range) and np.ndim(value) == 0:
        return non_negative(name, value)
    costs: Array = _cost_list(name, value)
    return costs


def _parts_needed(name: str, value: int | str) -> int | str:
    """The check of a system's structure."""
    return str(one_of("series", "parallel")(name, value)) if isinstance(value, str) else count(name, value)


@attrs.frozen(kw_only=True, eq=False)
class MultiComponent(Model):
    """Parts that wear a level at a time and share a set-up cost. Each period, replace any of them.

    Use it where any visit has a cost of its own, so that it can pay to replace a worn part along with a failed one.
    A state is the tuple of the parts' levels, and an action a tuple of "keep" and "replace". A replaced part begins
    the next period new. For parts with other actions, build a `sojourn.mdp.ProductProcess`.

    Attributes
    ----------
    wear_chances : array_like
        Each part's probability of wearing one level in a period.
    levels : int
        The number of levels of wear, from new (0) to failed (the last). There are `levels ** parts` states, and at
        most 20 million are allowed.
    parts : list of dict, optional
        Unlike parts, in place of `wear_chances`, `levels` and the three costs of a part. Each has its `transitions`
        if kept, by level, and its `replacement` cost; and optionally a `name`, a `failure` cost and `running`
        costs by level.
    needed : int, "series" or "parallel", default "series"
        How many parts must be working for the system to be up.
    setup_cost : float
        Paid once in a period in which anything is replaced.
    replacement_cost : float or array_like
        Paid for each part replaced. Like the next two, it is one number for all parts, or one for each.
    failure_cost : float or array_like
        Paid for each period that a part begins failed, whether or not it is then replaced.
    wear_cost : float or array_like, default 0
        Paid for each level of a part that is kept for a period.
    downtime_cost : float, default 0
        Paid for each period that the system begins down. With it, the result has the rate "downtime".
    state_cost : array_like or callable, optional
        Any other cost of a period: a function of the tuple of levels, or an array with an axis for each part.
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

    template_keys: ClassVar = ("wear_chances", "levels", "replacement_cost", "failure_cost")

    wear_chances: Array | None = key(
        "wear_chances", "each part's chance of wearing a level in a period", [0.1, 0.15], _chances, default=None
    )
    levels: int | None = key("levels", "levels of wear, from new (0) to failed (the last)", 4, count, default=None)
    parts: tuple[Part, ...] | None = key(
        "part", "unlike parts, in place of the two above and the costs of a part", EXAMPLE, listed_parts, default=None
    )
    needed: int | str = key(
        "needed", 'working parts that keep the system up: "series", "parallel" or k', 1, _parts_needed, default="series"
    )
    setup_cost: float = key("costs.setup", "paid once in a period with any replacement", 20, non_negative)
    replacement_cost: float | Array | None = key(
        "costs.replacement", "for a part: one number, or one each", 5, _part_costs, default=None
    )
    failure_cost: float | Array | None = key(
        "costs.failure", "for each period that a part begins failed", 50, _part_costs, default=None
    )
    wear_cost: float | Array = key(
        "costs.wear", "for each level of a part kept a period", 0.2, _part_costs, default=0.0
    )
    downtime_cost: float = key(
        "costs.downtime", "for each period that the system begins down", 200, non_negative, default=0.0
    )
    state_cost: ByState = key("costs.state", "for a period, by each part's level in turn", [[0] * 4] * 4, default=0.0)
    discount: float | None = key("discount", "a factor per period", 0.99, discount_factor, default=None)

    def __attrs_post_init__(self) -> None:
        alike = {
            "wear_chances": self.wear_chances,
            "levels": self.levels,
            "costs.replacement": self.replacement_cost,
            "costs.failure": self.failure_cost,
        }
        for name, value in alike.items():
            if value is None and self.parts is None:
                raise InputError(f"{name} is missing; add it, or give a [[part]] table for each part")
            if self.parts is not None and (value is not None or np.any(self.wear_cost)):
                raise InputError(
                    "with [[part]] tables, each gives its own wear and costs; leave out those of all parts"
                )
        if self.levels is not None and not 2 <= self.levels <= MAX_LEVELS:
            raise InputError(f"levels is {self.levels}; give from 2 (new and failed) to {MAX_LEVELS:,}")
        names = [part.name for part in self.parts or () if part.name]
        if repeated := [name for name in names if names.count(name) > 1]:
            raise InputError(f"two parts are named {repeated[0]!r}; give each its own name")
        shape = self._shape
        if math.prod(shape) > MAX_STATES:
            raise InputError(f"{len(shape)} parts of these levels pass the limit of {MAX_STATES:,} states; use fewer")
        for name in ("replacement_cost", "failure_cost", "wear_cost"):
            if isinstance(costs := getattr(self, name), np.ndarray) and len(costs) != len(shape):
                raise InputError(f"{name} has {len(costs)} entries; give one number, or {len(shape)}")
        if isinstance(self.needed, int) and self.needed > len(shape):
            raise InputError(f"needed is {self.needed}; give no more than the {len(shape)} parts")

    @property
    def _shape(self) -> tuple[int, ...]:
        if self.parts is not None:
            return tuple(part.levels for part in self.parts)
        assert self.wear_chances is not None and self.levels is not None
        return (self.levels,) * len(self.wear_chances)

    def process(self) -> ProductProcess:
        """A small process for each part, joined by the costs that they share. The joint pairs are not listed."""
        shape = self._shape
        state_cost, quantities = by_joint_state("state_cost", self.state_cost, shape), {}
        if self.downtime_cost:
            needed = int({"series": len(shape), "parallel": 1}.get(str(self.needed), self.needed))
            working = reduce(np.add.outer, [(np.arange(levels) < levels - 1).astype(np.int8) for levels in shape])
            quantities["downtime"] = (working < needed).ravel()
            state_cost = state_cost + self.downtime_cost * quantities["downtime"]
        parts = [part.process() for part in self.parts or self._like_parts()]
        return ProductProcess(parts, self.setup_cost, state_cost=state_cost, state_quantities=quantities)

    def _like_parts(self) -> Iterator[Part]:
        """Identical parts, which degrade one level at a time."""
        level = np.arange(self._shape[0])
        given: list[Any] = [self.wear_chances, self.replacement_cost, self.failure_cost, self.wear_cost]
        for chance, replacement, failure, wear in zip(*np.broadcast_arrays(*given), strict=True):
            transitions = np.diag(np.where(level < level[-1], 1 - chance, 1)) + chance * np.eye(len(level), k=1)
            yield Part(
                transitions=transitions, replacement_cost=replacement, failure_cost=failure, running_costs=wear * level
            )

    def answer(self, solve: Solve) -> Result:
        """Have the process solved, and name the parts in the answer. `sojourn.solvers.solve` calls this."""
        criterion = Criterion(discount=self.discount).combined(self.stated_criterion)
        solution = solve(self.process(), **criterion.arguments())
        names = [part.name for part in self.parts] if self.parts else [None] * len(self._shape)
        return SystemResult(model=self, solution=solution, names=names, shape=self._shape)
