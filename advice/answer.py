"""`Advice`: the result of a study, with the methods that show it.

`reporting` stands above this package and imports it, so these methods import `reporting` only when they are called.
"""

import os
from functools import cached_property

import attrs

from ..models.formatting import Readable, Table, Units
from .result import StudyResult
from .validation.sensitivity import CostRatio, cost_sensitivity


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class Advice(StudyResult, Readable):
    """Which units to replace, and what that saves. `advise` returns one.

    Attributes
    ----------
    units : pandas.DataFrame
        The units in service, most urgent first, each with its decision, reason, cost of waiting and remaining life.
    forecast : dict or None
        With a horizon, the `failures`, `planned` replacements and `cost` to come, in all and by period.
    joint_forecast : dict or None
        From `advise_groups`, the same for all groups together.
    spares : dict or None
        With a lead time, the stock to hold.
    capacity : dict or None
        With a capacity or a budget, what that limit costs and what one more slot is worth.
    records : Records
        The records, as they were understood.
    fit : Fit or None
        The Weibull fit: with its covariates, or of the ages alone beside a degradation model. None if a saved fit was
        applied, or if there are no failures to fit.
    from_saved_fit : bool
        Whether a saved fit was applied.
    policy, work, cost_ratios
        The solved policy, its decisions before any limit on the work, and any rows of `sensitivity` that the study
        solved. What they hold is internal.
    modes : dict
        By failure mode, its cost and how often it occurs with and without the policy. Empty if there are no modes.
    inspections : dict or None
        What inspections are worth, if the policy uses them.
    npi : dict or None
        The age policy that assumes no distribution, if the policy uses no readings.
    backtest : Backtest or None
        The cost on held-out units, if it was asked for.
    bootstrap : dict or None
        Intervals for the cost and the savings, if they were asked for.
    comparison : list of dict or None
        Under "auto", each model that was tried, with its score on held-out units and whether it was chosen.
    recorded_age_cost_rate : None
        Always None. The cost of the best age policy is in `baselines`.
    warnings : list of str
        All that qualifies the advice.
    shows_sensitivity : bool
        Whether `tables` and `to_dict` include `sensitivity`.
    """

    @cached_property
    def sensitivity(self) -> list[CostRatio]:
        """The model's policy at a quarter to four times the failure cost, a row for each.

        If the study did not ask for these rows, they are solved now.
        """
        return list(self.cost_ratios) or cost_sensitivity(self.policy, self.work.in_service)

    def headline(self, units: Units) -> str:
        """The verdict in a sentence or two."""
        from ..reporting import wording

        return wording.headline(self, units)

    def tables(self, units: Units) -> list[Table]:
        """The work list, the plan, the costs and the evidence."""
        from ..reporting import wording

        return wording.tables(self, units)

    def write_units(self, path: str | os.PathLike[str], *, units: Units | None = None) -> None:
        """Write the work list, as xlsx or CSV by the ending of the name.

        CSV has the columns of the table `units`. An xlsx file is for people: its headers use the words for time and
        money that are given, and it has further sheets for the warnings, forecast, spares and alarm limits.
        """
        from ..reporting.workbook import write_work_list

        words = units or Units(self.records.time_unit)
        write_work_list(self.units, path, words, {"": self}, self.warnings)


def with_sensitivity(advice: Advice) -> Advice:
    """The advice with its `sensitivity` solved, as a page and its chart need it."""
    return advice if advice.cost_ratios else attrs.evolve(advice, cost_ratios=advice.sensitivity)
