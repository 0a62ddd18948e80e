"""The plan on the page: the work list, the crew's limit, the forecast, the spares and the fleet's totals."""

import re
from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from ...advice.answer import Advice
from ...advice.planning.forecast import Forecast
from ...advice.planning.totals import joint_totals
from ...models import Units
from ...models.formatting import Table, number
from ...models.formatting.words import in_money
from ...records.histories.calendar import DAYS_IN, DAYS_IN_YEAR
from .. import wording
from ..charts.forecasts import plot_forecast
from ..wording.plans import rounded
from .sections import Section, chart
from .work_list import work_section

FORECAST_HEIGHT = 3.2  # inches
# On a phone, a range of counts goes below its mean in one piece.
SHORT_RANGE = re.compile(r"\((\d{1,2}) to (\d{1,2})\)")
UNBROKEN_RANGE = "(\\1\N{NO-BREAK SPACE}to\N{NO-BREAK SPACE}\\2)"
BASELINES = {"age": "Best age policy", "run_to_failure": "Running to failure"}


def plan_sections(groups: Mapping[str, Advice], units: Units) -> list[Section]:
    """One plan for all groups. Advice that has no groups goes under the name ""."""
    parts = list(groups.values())
    sections = [
        work_section(groups, units),
        table_section(wording.capacity_table(parts[0].capacity, units)),
        _forecast_section(parts[0].joint_forecast or parts[0].forecast, units),
        table_section(_spares_table(groups, units)),
        table_section(_totals_table(parts, units)),
    ]
    return [section for section in sections if section]


def table_section(table: Table | None) -> Section | None:
    """A table under its own title."""
    return None if table is None else Section(table.title, tables=[table])


def _spares_table(groups: Mapping[str, Advice], units: Units) -> Table | None:
    """With groups, a row for each."""
    tables = {name: table for name, advice in groups.items() if (table := wording.spares_table(advice.spares, units))}
    if not tables:
        return None
    first = next(iter(tables.values()))
    if "" in tables:
        return attrs.evolve(first, columns=("Stock", "Units"))
    rows = [(name, *(stock for _, stock in table.rows)) for name, table in tables.items()]
    return attrs.evolve(first, rows=rows, columns=("Group", *(label for label, _ in first.rows)))


def _forecast_section(forecast: Forecast | None, units: Units) -> Section | None:
    table = wording.forecast_table(forecast, units)
    if forecast is None or table is None:
        return None
    caption = "What each period is expected to cost, in planned work and failures together."
    lengths = [one["end"] - one["begin"] for one in forecast["periods"]]
    if not np.isclose(lengths[0], lengths[-1], atol=0):
        caption += f" The last period is {'shorter' if lengths[-1] < lengths[0] else 'longer'} than the others."
    drawn = chart(plot_forecast, forecast, caption, height=FORECAST_HEIGHT, units=units)
    rows = [[SHORT_RANGE.sub(UNBROKEN_RANGE, cell) for cell in row] for row in table.rows]
    return Section(table.title, charts=[drawn], tables=[attrs.evolve(table, rows=rows)])


def _totals_table(parts: Sequence[Advice], units: Units) -> Table | None:
    """The long-run cost of all units in service, beside the baselines."""
    totals = joint_totals([one.fleet for one in parts])
    if totals is None:
        return None
    count, cost, failures = totals["units"], totals["cost"], totals["failures"]
    yearly = bool(totals["per"])
    per = "a year" if yearly else Units(units.time).per_time
    rows = [("This policy", rounded(cost), "")]
    for key, name in BASELINES.items():
        saving = totals["savings"][key]
        if saving is None:
            rows.append((name, "unbounded", ""))
        elif not np.isclose(cost + saving, cost, atol=0):  # or else it is this policy
            rows.append((name, rounded(cost + saving), rounded(saving)))
    note = f"For the {count:,} in service, with {number(failures, 2)} failures {per} under this policy."
    if yearly:
        running = totals["running_time"]
        always = np.isclose(running * DAYS_IN.get(parts[0].records.time_unit, 0), DAYS_IN_YEAR)
        note += f" The average unit is taken to run {'all the time' if always else f'{units.age(running)} a year'}."
    if parts[0].capacity:
        note += " The limit on the work is left out."
    if parts[0].forecast:
        note += " The forecast differs, since it starts from the units' present ages and condition."
    columns = "Policy", in_money(f"Cost {per}", units), in_money("This policy saves", units)
    return Table("Yearly totals in the long run" if yearly else "Fleet totals in the long run", rows, columns, note)
