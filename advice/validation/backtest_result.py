"""The result of a backtest."""

from typing import Any

import attrs

from ...models.formatting import Table, Units, number, percent
from ..rules.simple import Alarm

POLICY, AGE, ALARM, RUN_TO_FAILURE = "policy", "age", "alarm", "run_to_failure"


@attrs.frozen(kw_only=True)
class Backtest:
    """What the model's policy and some simple rules cost on units that they were not learnt from.

    Attributes
    ----------
    cost_rate, standard_error : float
        The policy's realised cost per unit time, and its error from resampling the held-out units.
    predicted_cost_rate : float
        What the folds' own models said that it would cost, over the same ages.
    age_cost_rate, run_to_failure_cost_rate, foresight_cost_rate : float
        The realised cost of the best age policy, of running to failure, and of replacing just before each failure.
    failures, replacements, age_failures, age_replacements : int
        How many held-out lives ended in each way, under the policy and under the age policy.
    recorded_failures : int
        How many failed in the records.
    replaced_on_entry : int
        Late entries that the policy would have replaced at some unknown earlier age.
    ages : tuple of float
        The ages between which the records can speak.
    whole_lives : bool
        Whether those ages take in nearly all of life.
    folds : int
        Into how many parts the units were dealt.
    alarm : dict or None
        The best single alarm on all the records: its `reading`, its `limit`, and whether the reading is `rising`.
    alarm_cost_rate, alarm_failures, alarm_replacements : float, int, int, or None
        What each fold's own best alarm did.
    remaining_life_error, age_remaining_life_error : float or None
        The root mean square error of the remaining life in lives that ended in failure, and that of a Weibull fit of
        the ages alone.
    remaining_life_coverage : float or None
        How often the remaining life lay within its 90% interval. None if too few lives were followed to their end.
    recommended : str
        "policy", unless "age", "alarm" or "run_to_failure" beat it by more than chance.
    """

    cost_rate: float
    standard_error: float
    age_cost_rate: float
    run_to_failure_cost_rate: float
    foresight_cost_rate: float
    predicted_cost_rate: float
    failures: int
    replacements: int
    age_failures: int
    age_replacements: int
    recorded_failures: int
    replaced_on_entry: int
    ages: tuple[float, float]
    whole_lives: bool
    folds: int
    alarm: dict[str, Any] | None = None
    alarm_cost_rate: float | None = None
    alarm_failures: int | None = None
    alarm_replacements: int | None = None
    remaining_life_error: float | None = None
    age_remaining_life_error: float | None = None
    remaining_life_coverage: float | None = None
    recommended: str = POLICY

    def table(self, units: Units) -> Table:
        """The costs side by side, with a note on their errors and on the remaining life."""
        rows = [
            (name, number(rate), f"{rate / self.foresight_cost_rate:.3f}", f"{failed:,}", f"{replaced:,}")
            for name, rate, failed, replaced in contenders(self)
        ]
        columns = "Policy", f"Cost {units.per_time}", "Times foresight", "Failures", "Planned"
        return Table(f"Backtest on held-out units ({self.folds} folds)", rows, columns, " ".join(_notes(self, units)))


def contenders(test: Backtest) -> list[tuple[str, float, int, int]]:
    """The name, cost rate, failures and planned replacements of each, the model's policy first."""
    own = "This policy" if test.recommended == POLICY else "The model's policy"
    rows = [(own, test.cost_rate, test.failures, test.replacements)]
    if test.alarm_cost_rate is not None:
        rows.append(("Best alarm limit", test.alarm_cost_rate, test.alarm_failures or 0, test.alarm_replacements or 0))
    return [
        *rows,
        ("Best age policy", test.age_cost_rate, test.age_failures, test.age_replacements),
        ("Running to failure", test.run_to_failure_cost_rate, test.recorded_failures, 0),
        ("Perfect foresight", test.foresight_cost_rate, 0, test.recorded_failures),
    ]


def _notes(test: Backtest, units: Units) -> list[str]:
    since, until = test.ages
    predicted = number(test.predicted_cost_rate)
    against = f"the model predicted {predicted}"
    if test.cost_rate < test.predicted_cost_rate and number(test.cost_rate) != predicted:
        against = f"it did better than the {predicted} that the model predicted"
    error = percent(test.standard_error / (test.cost_rate or 1))
    notes = [f"The policy's cost has a standard error of {error}; {against}."]
    if test.alarm is not None:
        notes.append(f"The best single alarm is when {Alarm(**test.alarm)}.")
    if test.remaining_life_coverage is not None:
        notes.append(
            f"The remaining life was off by {units.age(test.remaining_life_error)} (root mean square), against "
            f"{number(test.age_remaining_life_error)} from age alone, and lay within its 90% interval "
            f"{percent(test.remaining_life_coverage)} of the time."
        )
    else:
        notes.append("Too few lives were followed to their end to check the remaining life.")
    if not test.whole_lives:
        notes.append(f"Some units outlive the records, so these rates cover only ages up to {units.age(until)}.")
    if since:
        notes.append(f"Too few units were seen before age {units.age(since)} to count exits there.")
    return notes
