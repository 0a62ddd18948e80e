"""The answer for a system of parts, in words: a grid where one can be read, and otherwise a rule for each part."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import groupby, product

import attrs
import numpy as np

from ...mdp.numerics.arrays import Array
from ..base import Result
from ..formatting import Table, Units, percent, solutions
from ..formatting.words import listed

GRID_COLUMNS = 5  # more do not fit a phone
MOST_GRIDS = 6
SHOWN_VISITS = 10
NEGLIGIBLE_SHARE = 1e-9  # of the periods: the rounding of a state that is never reached
DEPENDS = "depends on the other parts"

Span = tuple[int, int]  # the first and the last of some neighbouring levels


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class SystemResult(Result):
    """Which parts to replace in each state. By part, `names` has its name if any, and `shape` its number of levels."""

    names: Sequence[str | None]
    shape: tuple[int, ...]

    @cached_property
    def labels(self) -> list[str]:
        """What to call each part."""
        return [name or f"part {place}" for place, name in enumerate(self.names, 1)]

    @cached_property
    def choices(self) -> Array:
        """The joint action's number, with an axis for each part's level. It has a bit for each part replaced."""
        return self.solution.policy.reshape(self.shape)

    def bit(self, part: int) -> int:
        """The bit of a joint action that is set when this part is replaced."""
        return 1 << (len(self.shape) - 1 - part)

    def headline(self, units: Units) -> str:
        """What the policy costs, from new."""
        if self.cost_rate is None:
            total = units.cost(self.solution.values[self.solution.process.start])
            return f"The best policy has a present value of {total} in costs, starting with every part new."
        origin = ", starting with every part new" if isinstance(self.solution.gain, np.ndarray) else ""
        return f"The best policy costs {units.rate(self.cost_rate)}{origin}."

    def tables(self, units: Units) -> list[Table]:
        """The policy, and the long-run rates of failures and replacements."""
        return [*self.policy_tables(solutions.SHOWN_STATES), *solutions.rate_tables(self.solution, units)]

    def policy_tables(self, limit: int) -> list[Table]:
        """The whole policy as grids, if `limit` rows hold it. Otherwise each part's rule and the commonest visits."""
        spans = [self._alike_levels(part) for part in range(len(self.shape))]
        if len(spans) == 1 or not self.choices.any():
            return [self._rules()]
        down, across, *others = sorted(range(len(spans)), key=lambda part: -len(spans[part]))
        grids = math.prod(len(spans[part]) for part in others)
        if len(spans[across]) <= GRID_COLUMNS and grids <= MOST_GRIDS and grids * len(spans[down]) <= limit:
            return [
                self._grid(down, across, spans, dict(zip(others, fixed, strict=True)))
                for fixed in product(*(spans[part] for part in others))
            ]
        if not others and len((runs := self._runs(spans[0])).rows) <= limit:
            return [runs]
        # Under a discount nothing else needs the long-run shares, which take longer than the solve.
        return [self._rules()] if self.cost_rate is None else [self._rules(), *self._visits()]

    def condition(self, part: int, first: int, last: int | None = None) -> str:
        """A level of a part, or a range of them, such as "new" or "level 2 to failed"."""
        levels = self.shape[part]
        if last is None or last == first:
            return {0: "new", levels - 1: "failed"}.get(first, "worn" if levels == 3 else f"level {first}")
        if last - first == levels - 1:
            return "in any condition"
        end = str(last) if first and last < levels - 1 else self.condition(part, last)
        return f"{self.condition(part, first)} {'or' if last == first + 1 else 'to'} {end}"

    def action_words(self, choice: int) -> str:
        """A joint action, such as "keep", "replace pump" or "replace both"."""
        parts = [part for part in range(len(self.shape)) if choice & self.bit(part)]
        if not parts:
            return "keep"
        if len(parts) == len(self.shape) > 1:
            return "replace both" if len(parts) == 2 else "replace all"
        if len(parts) > 1 and not any(self.names):
            return f"replace parts {listed([str(part + 1) for part in parts])}"
        return f"replace {listed([self.labels[part] for part in parts])}"

    def _alike_levels(self, part: int) -> list[Span]:
        """The part's levels, with neighbours joined if the policy never tells them apart."""
        by_level = np.moveaxis(self.choices, part, 0)
        return _spans((by_level[1:] != by_level[:-1]).reshape(len(by_level) - 1, -1).any(axis=1))

    def _grid(self, down: int, across: int, spans: list[list[Span]], fixed: dict[int, Span]) -> Table:
        """One part's condition against another's, with the rest held at these."""
        rows = []
        for row in spans[down]:
            cells = []
            for column in spans[across]:
                state = fixed | {down: row, across: column}
                cells.append(self.action_words(self.choices[tuple(state[part][0] for part in sorted(state))]))
            rows.append((self._found(down, *row), *cells))
        columns = ("", *(self._found(across, *column) for column in spans[across]))
        held = listed([self._found(part, *span, verb="is ") for part, span in fixed.items()])
        return Table(f"What to do when {held}" if fixed else "What to do", rows, columns)

    def _runs(self, spans: list[Span]) -> Table:
        """A grid of two parts that is too wide, with a row for each run of one action."""
        rows = []
        for span in spans:
            choices = self.choices[span[0]]
            for first, last in _spans(np.diff(choices) != 0):
                rows.append(
                    (self.condition(0, *span), self.condition(1, first, last), self.action_words(choices[first]))
                )
        return Table("What to do", rows, (*self.labels, "Action"))

    def _rules(self) -> Table:
        """For each part, what its own condition settles whatever that of the others."""
        rows = []
        for part, label in enumerate(self.labels):
            bit, by_level = self.bit(part), np.moveaxis(self.choices, part, 0)
            verdicts = [_verdict((choices & bit) > 0, (choices & ~bit) > 0) for choices in by_level]
            for verdict, run in groupby(range(len(verdicts)), verdicts.__getitem__):
                levels = list(run)
                rows.append((label if levels[0] == 0 else "", self.condition(part, levels[0], levels[-1]), verdict))
        depends = any(row[-1] == DEPENDS for row in rows)
        note = "For any one state, read --json or, in Python, result.solution.action(levels)." if depends else ""
        return Table("What to do with each part", rows, ("Part", "Condition", "Action"), note)

    def _visits(self) -> list[Table]:
        """The states in which the policy most often replaces something. No table if in the long run it never does."""
        shares = self.solution.time_shares() * (self.choices.ravel() > 0)
        states = np.flatnonzero(shares > NEGLIGIBLE_SHARE)
        rows = []
        for state in states[np.argsort(-shares[states], kind="stable")[:SHOWN_VISITS]]:
            levels = np.unravel_index(state, self.shape)
            found = ", ".join(self._found(part, int(level)) for part, level in enumerate(levels) if level)
            action = self.action_words(self.choices.item(state))
            rows.append((found or "every part new", action, percent(shares[state] / shares.sum())))
        note = "A part that is not named is new."
        return [Table("The commonest visits", rows, ("Found", "Action", "Share of visits"), note)] if rows else []

    def _found(self, part: int, first: int, last: int | None = None, *, verb: str = "") -> str:
        condition = self.condition(part, first, last)
        return f"{self.labels[part]} {verb}{'at ' if condition.startswith('level') else ''}{condition}"


def _verdict(replaced: Array, another_replaced: Array) -> str:
    """What is done with a part at one level, given by the others' levels whether it, and any of them, is replaced."""
    if not replaced.any():
        return "keep"
    if replaced.all():
        return "replace"
    return "replace when another is replaced" if (replaced == another_replaced).all() else DEPENDS


def _spans(changes: Array) -> list[Span]:
    """Levels cut into runs, where `changes[level]` says that the next level begins a new one."""
    lasts = [*np.flatnonzero(changes).tolist(), len(changes)]
    return list(zip([0, *(last + 1 for last in lasts[:-1])], lasts, strict=True))
