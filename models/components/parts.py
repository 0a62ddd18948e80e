"""One part of a multi-component system: its degradation levels, its costs and its own decision process."""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from ...mdp import SMDP, InputError
from ...mdp.building.checks import ROW_SUM_TOLERANCE
from ...mdp.numerics.arrays import Array
from ..keys import brief, from_table, key, list_of, non_negative, probability

MAX_LEVELS = 2000  # a part's transitions are dense in levels x levels


def _name(name: str, value: str) -> str:
    """The check of a part's name."""
    if not isinstance(value, str) or not value.strip():
        raise InputError(f'{name} is {brief(value)}; give a name in quotes, such as "pump"')
    return value


def _transitions(name: str, value: Sequence[Sequence[float]]) -> Array:
    """The check of a square matrix whose rows are probabilities."""
    is_list = isinstance(value, Sequence | np.ndarray)
    rows = [list_of(probability)(f"{name}[{level}]", row) for level, row in enumerate(value)] if is_list else []
    if not 2 <= len(rows) <= MAX_LEVELS or any(len(row) != len(rows) for row in rows):
        raise InputError(f"{name} is {brief(value)}; give a square table with a row for each level, from new to failed")
    for level, row in enumerate(rows):
        if abs(row.sum() - 1) > ROW_SUM_TOLERANCE:
            raise InputError(f"{name}[{level}] sums to {row.sum():.10g}; make it sum to 1")
    return np.array(rows)


@attrs.frozen(kw_only=True, eq=False)
class Part:
    """A part whose levels run from new (0) to failed (the last). A replaced part begins the next period new."""

    name: str | None = key("name", "what to call it in the answer", None, _name, default=None)
    transitions: Array = key("transitions", "the chance of each next level if kept, by level", None, _transitions)
    replacement_cost: float = key("replacement", "the cost of replacing it", None, non_negative)
    failure_cost: float = key("failure", "for each period that it begins failed", None, non_negative, default=0.0)
    running_costs: Array | None = key(
        "running", "the cost of keeping it a period, by level", None, list_of(non_negative), default=None
    )

    def __attrs_post_init__(self) -> None:
        if self.running_costs is not None and len(self.running_costs) != self.levels:
            raise InputError(
                f"running has {len(self.running_costs)} entries; give one for each of {self.levels} levels"
            )

    @property
    def levels(self) -> int:
        """How many levels it has."""
        return len(self.transitions)

    def process(self) -> SMDP:
        """The part alone. Its states are its levels, and keeping comes first, as the action that needs no set-up."""
        level, never = np.arange(self.levels), np.zeros(self.levels)
        failed = level == self.levels - 1
        failure_cost = self.failure_cost * failed
        running_costs = never if self.running_costs is None else self.running_costs
        return SMDP.from_pairs(
            _by_pair(keep=level, replace=level),
            _by_pair(keep=failure_cost + running_costs, replace=failure_cost + self.replacement_cost),
            _by_pair(keep=self.transitions, replace=np.tile(level == 0, (self.levels, 1))),
            action=["keep", "replace"] * self.levels,
            quantities={
                "failures": _by_pair(keep=self.transitions[:, -1] * ~failed, replace=never),
                "replacements": _by_pair(keep=never, replace=never + 1),
            },
        )


def _by_pair(*, keep: Array, replace: Array) -> Array:
    """Entries by level for each action, as entries by state-action pair: each level's keep, and then its replace."""
    return np.stack([keep, replace], axis=1).reshape(-1, *keep.shape[1:])


def listed_parts(name: str, value: Sequence[Mapping[str, object]]) -> tuple[Part, ...]:
    """The check of a list of tables, one for each part."""
    if not isinstance(value, list | tuple) or not value:
        raise InputError(f"{name} is {brief(value)}; give a [[part]] table for each part")
    parts = enumerate(value, 1)
    return tuple(part if isinstance(part, Part) else from_table(Part, part, f"{name} {place}") for place, part in parts)
