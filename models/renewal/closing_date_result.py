"""The result of replacement over a finite horizon: the total cost, and the policy by the time left until closing."""

from collections.abc import Hashable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from ...mdp import SMDP, InputError, Simulation
from ...mdp.numerics.arrays import Array
from ..base import Result
from ..formatting import Chart, Table, Units, number
from ..formatting.criterion_words import total_in_words
from .closing_date import REPLACE, Thresholds

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SHOWN_TIMES = 10  # in a table
LISTED_TIMES = 100  # in JSON, and in a chart
SHOWN_GROUPS = 8


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class ClosingResult(Result):
    """The best policy when the plant closes after a `duration`, as `solve` returns it for a model of one unit.

    `total_cost` is the expected cost of a new unit and its successors. The policy depends on the time left, and
    `replace_from` gives it. `error_bound` includes the estimated error of the grid of time.
    """

    thresholds: Thresholds

    @property
    def duration(self) -> float:
        """The time from installing the first unit until the plant closes."""
        assert self.solution.criterion.duration is not None
        return self.solution.criterion.duration

    def replace_from(self, time_left: float) -> list[float | None]:
        """The age from which to replace a unit that is installed with this time left, or None for never.

        There is an entry for each condition, or just one. For `WearReplacement` it is the degradation from which to
        replace at an inspection with this time left, or at the first inspection if that comes later.
        """
        by_group = self._bands(time_left, self.thresholds.first_stage)
        return [next((value for value, action in bands if action == REPLACE), None) for bands in by_group]

    def _bands(self, time_left: float, earliest_stage: int = 0) -> list[list[tuple[float, Hashable]]]:
        """For each group, each age or level at which the action changes, with the action from there on."""
        if not 0 < time_left <= self.duration:
            raise InputError(f"the time left is {time_left!r}; give more than 0, and at most {self.duration:g}")
        solution, thresholds = self.solution, self.thresholds
        process, schedule = solution.process, solution.schedule
        assert isinstance(process, SMDP) and schedule is not None and process.action_codes is not None
        first_stage = int((self.duration - time_left) / solution.stage_length + 1 / 2)
        stages = max(min(first_stage, len(schedule) - 1), earliest_stage) + thresholds.steps
        by_group = []
        for group in range(thresholds.groups.max() + 1):
            states = np.flatnonzero((thresholds.groups == group) & (stages < len(schedule)))
            codes = process.action_codes[process.first_pair[1 + states] + schedule[stages[states], 1 + states]]
            changes = np.flatnonzero(np.diff(codes, prepend=-1))
            assert process.action_names is not None
            by_group.append([(float(thresholds.values[states[at]]), process.action_names[codes[at]]) for at in changes])
        return by_group

    def _times_left(self, count: int) -> Array:
        return self.duration * (np.arange(count, 0, -1) / count)

    @cached_property
    def _chooses_intervals(self) -> bool:
        process = self.solution.process
        assert isinstance(process, SMDP) and process.action_names is not None
        return len(process.action_names) > 3  # besides installing and replacing, more than one way to run

    def _entry(self, time_left: float) -> dict[str, Any]:
        """The policy with this time left, for JSON."""
        values = self.replace_from(time_left)
        entry: dict[str, Any] = {self.thresholds.key: values if self.thresholds.group_names else values[0]}
        if self._chooses_intervals:
            (bands,) = self._bands(time_left)
            entry["next_inspections"] = [{"from": low, "after": action} for low, action in bands if action != REPLACE]
        return entry

    def facts(self) -> dict[str, Any]:
        """The total cost, the policy at the start, and the policy by time left."""
        schedule = [{"time_left": time, **self._entry(time)} for time in self._times_left(LISTED_TIMES).tolist()]
        return {
            "total_cost": self.total_cost,
            "duration": self.duration,
            **self._entry(self.duration),
            "by_time_left": schedule,
            "time_step": self.solution.stage_length,
        }

    def _text(self, value: float | None, units: Units) -> str:
        return units.age(value) if self.thresholds.is_time or value is None else number(value)

    def headline(self, units: Units) -> str:
        """The total cost until closing, and the policy at first if one figure states it."""
        assert self.total_cost is not None
        total = total_in_words(self.total_cost, self.solution.criterion, units)
        cost = f"A new unit and its successors cost {total}."
        if self.thresholds.group_names:
            return f"{cost} When to replace depends on the condition and on the time left."
        (first,) = self.replace_from(self.duration)
        rule = "replace only at failure" if first is None else f"{self.thresholds.words} {self._text(first, units)}"
        return f"{cost} At first, {rule}."

    def tables(self, units: Units) -> list[Table]:
        """The threshold at several times before closing."""
        thresholds, rows = self.thresholds, []
        for time in self._times_left(SHOWN_TIMES).tolist():
            cells = [self._text(value, units) for value in self.replace_from(time)[:SHOWN_GROUPS]]
            rows.append((units.age(time), *cells, *self._inspections(time, units)))
        when = "Time left when installed" if thresholds.steps.any() else "Time left"
        columns = [when, *(thresholds.group_names[:SHOWN_GROUPS] or [thresholds.words.capitalize()])]
        if self._chooses_intervals:
            columns.append("Next inspection")
        note = f"Times are in steps of {units.age(self.solution.stage_length)}. --json lists {LISTED_TIMES} times."
        if len(thresholds.group_names) > SHOWN_GROUPS:
            note += f" These are the first {SHOWN_GROUPS} of {len(thresholds.group_names)} conditions."
        title = f"{thresholds.words.capitalize()}, by condition" if thresholds.group_names else "As closing nears"
        return [Table(title, rows, columns, note)]

    def _inspections(self, time_left: float, units: Units) -> list[str]:
        """A cell that says when to inspect next, if that is chosen."""
        if not self._chooses_intervals:
            return []
        first, *others = self._entry(time_left)["next_inspections"]
        later = (f"from {number(band['from'])}, {units.age(band['after'])}" for band in others)
        return ["; ".join([units.age(first["after"]), *later])]

    def charts(self, units: Units) -> list[Chart]:
        """The threshold against the time left."""
        thresholds, times = self.thresholds, self._times_left(LISTED_TIMES)
        values = np.array([self.replace_from(time)[:SHOWN_GROUPS] for time in times], float)

        def draw(ax: "Axes") -> None:
            for line, name in zip(values.T, thresholds.group_names or [""], strict=False):
                ax.plot(times, line, ".", label=name)
            words = thresholds.words.capitalize()
            ax.set(
                xlim=(self.duration, 0),
                xlabel=units.axis("Time left"),
                ylabel=units.axis(words) if thresholds.is_time else words,
            )
            if thresholds.group_names:
                ax.legend()

        caption = "Where there is no point, the unit is replaced only if it fails."
        return [Chart("Policy by time left", draw, caption)] if np.isfinite(values).any() else []

    def evidence(self) -> str:
        """The solver and the error, which is mostly that of the grid."""
        return f"{super().evidence()} That is an estimate, from ever finer grids of time."

    def simulate(self, *, seed: int = 0, samples: int | None = None, horizon: float | None = None) -> Simulation:
        """Refused, since the simulators follow only policies that do not change with time."""
        raise InputError("a policy for a duration changes with time, and cannot be simulated; leave out the duration")
