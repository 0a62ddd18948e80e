"""Parts that wear independently and share a set-up cost, so that one's failure is another's opportunity."""

from typing import Any

import attrs
import numpy as np

from ...mdp import SMDP, InputError, ProductProcess
from ...mdp.numerics.arrays import Array
from ..base import Model, Result, Solve
from ..keys import Check, count, key, list_of, non_negative, positive_probability, probability

MAX_STATES = 20_000_000
MAX_LEVELS = 2000


def _for_each_part(name: str, value: Any) -> Any:
    check: Check = list_of(non_negative) if np.ndim(value) else non_negative
    return check(name, value)


@attrs.frozen(kw_only=True, eq=False)
class MultiComponent(Model):
    """Parts that wear a level at a time and share a set-up cost. Each period, replace any of them."""

    wear_chances: Array = key(
        "wear_chances", "each part's chance of wearing a level in a period", [0.1, 0.15], list_of(positive_probability)
    )
    levels: int = key("levels", "levels of wear, from new (0) to failed (the last)", 4, count)
    setup_cost: float = key("costs.setup", "paid once in a period with any replacement", 20, non_negative)
    replacement_cost: Any = key("costs.replacement", "for a part: one number, or one each", 5, _for_each_part)
    failure_cost: Any = key("costs.failure", "for each period that a part begins failed", 50, _for_each_part)
    wear_cost: Any = key("costs.wear", "for each level of a part kept a period", 0.2, _for_each_part, default=0.0)
    discount: float | None = key("discount", "a factor per period", 0.99, probability, default=None)

    def __attrs_post_init__(self) -> None:
        parts = len(self.wear_chances)
        if not 2 <= self.levels <= MAX_LEVELS:
            raise InputError(f"levels is {self.levels}; give from 2 (new and failed) to {MAX_LEVELS:,}")
        if self.levels**parts > MAX_STATES:
            raise InputError(
                f"{parts} parts of {self.levels} levels pass the limit of {MAX_STATES:,} states; use fewer"
            )
        for name in ("replacement_cost", "failure_cost", "wear_cost"):
            if np.shape(getattr(self, name)) not in ((), (parts,)):
                raise InputError(f"{name} has {len(getattr(self, name))} entries; give one number, or {parts}")

    def process(self) -> ProductProcess:
        columns = np.broadcast_arrays(self.wear_chances, self.replacement_cost, self.failure_cost, self.wear_cost)
        return ProductProcess([self._part(*row) for row in zip(*columns, strict=True)], self.setup_cost)

    def _part(self, chance: float, replacement: float, failure: float, wear: float) -> SMDP:
        level = np.arange(self.levels)
        failed = level == self.levels - 1
        rows = np.zeros((self.levels, 2, self.levels))
        rows[:, 0] = np.diag(np.where(failed, 1, 1 - chance)) + chance * np.eye(self.levels, k=1)
        rows[:, 1, 0] = 1
        return SMDP.from_pairs(
            np.repeat(level, 2),
            np.c_[failure * failed + wear * level, failure * failed + replacement].ravel(),
            rows.reshape(-1, self.levels),
            action=["keep", "replace"] * self.levels,
            quantities={
                "failures": rows[:, :, -1].ravel() * np.repeat(~failed, 2),
                "replacements": [0, 1] * len(level),
            },
        )

    def answer(self, solve: Solve) -> Result:
        criterion = {} if self.discount is None else {"discount": self.discount}
        return Result(model=self, solution=solve(self.process(), **criterion))
