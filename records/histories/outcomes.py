"""Find the columns, such as repair cost, that are known only after a life has ended and so cannot be covariates."""

import numpy as np
import pandas as pd

from ..reading.vocabulary import Event, suggests
from .events import written_events_or_none
from .roles import is_outcome
from .tables import RecordTable


def outcome_headers(events: RecordTable, inspections: RecordTable | None, are_orders: bool) -> frozenset[str]:
    """The headers of the columns that must not be used for prediction.

    A work order describes the job that ended a life, so this includes any column that varies within a position.
    """
    headers = {header for header in events.readings if is_outcome(header)} | set(events.job_columns)
    has_readings = inspections is None and (written_events_or_none(events) == Event.READING).any()
    if are_orders and not has_readings:
        for header, column in events.readings.items():
            values = pd.Series(column.codes).mask(column.missing)
            if values.groupby(events.key_numbers).nunique().max() > 1:
                headers.add(header)
    if inspections is not None:
        headers -= inspections.readings.keys()
        headers |= {header for header in inspections.readings if suggests(header, "hindsight")}
    return frozenset(headers)


def order_costs(table: RecordTable) -> dict[str, float]:
    """The mean recorded cost of a "failure" and of a "planned" replacement, for those that have any."""
    headers = [name for name, column in table.readings.items() if suggests(name, "cost") and column.cells.is_numeric]
    if not headers or not table.has_events:
        return {}
    column = table.readings[max(headers, key=lambda header: "total" in header.casefold())]
    costs, events = column.cells.readable_numbers[column.codes], written_events_or_none(table)
    kinds = {"failure": events == Event.FAILED, "planned": np.isin(events, [Event.REMOVED, Event.CENSORED])}
    given = {kind: rows & ~np.isnan(costs) for kind, rows in kinds.items()}
    return {kind: float(costs[rows].mean()) for kind, rows in given.items() if rows.any()}
