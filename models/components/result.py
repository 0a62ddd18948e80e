"""The optimal policy of a multi-component system, shown as a grid if that is small, or else as a rule for each part."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import groupby, product
from typing import Any

import attrs
import numpy as np

from ...mdp.numerics.arrays import Array
from ...mdp.solution import randomised_states
from ..base import Result
from ..formatting import Table, Units, percent, solutions
from ..formatting.criterion_words import limit_tables
from ..formatting.words import listed

GRID_COLUMNS = 5  # more do not fit a phone's screen
MOST_GRIDS = 6
SHOWN_VISITS = 10
NEGLIGIBLE_SHARE = 1e-9  # of the periods: the rounding of a state that is never reached
RANDOM_CHOICE = -1  # in place of a joint action's number
AT_RANDOM = "at random"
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
        return solutions.headline(self.solution, self.cost_rate, units, origin="with every part new")

    def tables(self, units: Units, limit: int = solutions.SHOWN_STATES) -> list[Table]:
        """The policy in about `limit` rows, any limits, and the long-run rates of failures and replacements."""
        *policy, last = self.policy_tables(limit)
        return [
            *policy,
            attrs.evolve(last, note=f"{last.note} {self._caveat(units)}".strip()),
            *limit_tables(self.solution, units, self._state_words, self._label_words),
            *solutions.rate_tables(self.solution, units),
        ]

    def _caveat(self, units: Units) -> str:
        """What the tables of the policy leave out: that it randomises, or that it changes towards the end."""
        if self.solution.mixture is not None and self._randomised.any():
            return f'In a few states the action is chosen {AT_RANDOM}, as the table "Chosen at random" says.'
        schedule = self.solution.schedule
        if schedule is None or not (changed := (schedule != schedule[0]).any(axis=1)).any():
            return ""
        periods = int(changed.argmax())
        return (
            f"This holds for the first {'period' if periods == 1 else f'{periods:,} periods'} only, and then changes "
            "as the end nears. For every period, read --json or, in Python, result.solution.action(levels, stage)."
        )

    @cached_property
    def _randomised(self) -> Array:
        """Whether the policy randomises, with an axis for each part's level."""
        return np.isin(np.arange(self.choices.size), randomised_states(self.solution)).reshape(self.shape)

    @cached_property
    def _shown(self) -> Array:
        """`choices`, with `RANDOM_CHOICE` wherever the policy randomises."""
        if self.solution.mixture is None:
            return self.choices
        return np.where(self._randomised, RANDOM_CHOICE, self.choices)

    def _state_words(self, levels: Any) -> str:
        """Such as "pump worn, seal failed". A part that is not named is new."""
        return (
            ", ".join(self._found(part, int(level)) for part, level in enumerate(levels) if level) or "every part new"
        )

    def _label_words(self, label: Any) -> str:
        """`action_words` for an action's label, which is a tuple of "keep" and "replace"."""
        return self.action_words(sum(self.bit(part) for part, action in enumerate(label) if action == "replace"))

    def policy_tables(self, limit: int) -> list[Table]:
        """The whole policy as grids, if `limit` rows hold it. Otherwise each part's rule and the commonest visits."""
        spans = [self._alike_levels(part) for part in range(len(self.shape))]
        if len(spans) == 1 or not self._shown.any():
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
        if choice == RANDOM_CHOICE:
            return AT_RANDOM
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
        by_level = np.moveaxis(self._shown, part, 0)
        return _spans((by_level[1:] != by_level[:-1]).reshape(len(by_level) - 1, -1).any(axis=1))

    def _grid(self, down: int, across: int, spans: list[list[Span]], fixed: dict[int, Span]) -> Table:
        """One part's condition against another's, with the rest held at these."""
        rows = []
        for row in spans[down]:
            cells = []
            for column in spans[across]:
                state = fixed | {down: row, across: column}
                cells.append(self.action_words(self._shown[tuple(state[part][0] for part in sorted(state))]))
            rows.append((self._found(down, *row), *cells))
        columns = ("", *(self._found(across, *column) for column in spans[across]))
        held = listed([self._found(part, *span, verb="is ") for part, span in fixed.items()])
        return Table(f"What to do when {held}" if fixed else "What to do", rows, columns)

    def _runs(self, spans: list[Span]) -> Table:
        """A grid of two parts that is too wide, with a row for each run of one action."""
        rows = []
        for span in spans:
            choices = self._shown[span[0]]
            for first, last in _spans(np.diff(choices) != 0):
                rows.append(
                    (self.condition(0, *span), self.condition(1, first, last), self.action_words(choices[first]))
                )
        return Table("What to do", rows, (*self.labels, "Action"))

    def _rules(self) -> Table:
        """For each part, the levels at which its action does not depend on the other parts' levels."""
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
            found, action = self._state_words(np.unravel_index(state, self.shape)), self._shown.item(state)
            rows.append((found, self.action_words(action), percent(shares[state] / shares.sum())))
        note = "A part that is not named is new."
        return [Table("The commonest visits", rows, ("Found", "Action", "Share of visits"), note)] if rows else []

    def _found(self, part: int, first: int, last: int | None = None, *, verb: str = "") -> str:
        condition = self.condition(part, first, last)
        return f"{self.labels[part]} {verb}{'at ' if condition.startswith('level') else ''}{condition}"


def _verdict(replaced: Array, another_replaced: Array) -> str:
    """The rule for a part at one level, from whether it and any other is replaced at each of the others' levels."""
    if not replaced.any():
        return "keep"
    if replaced.all():
        return "replace"
    return "replace when another is replaced" if (replaced == another_replaced).all() else DEPENDS


def _spans(changes: Array) -> list[Span]:
    """Levels cut into runs, where `changes[level]` says that the next level begins a new one."""
    lasts = [*np.flatnonzero(changes).tolist(), len(changes)]
    return list(zip([0, *(last + 1 for last in lasts[:-1])], lasts, strict=True))
