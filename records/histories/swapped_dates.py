"""Undo a spreadsheet's exchange of day and month.

A spreadsheet that expects the month first converts 05/11/2016 to 11 May, and leaves 30/06/2016 as text, and likewise
the other way round. The evidence is a column in which no converted date has a day above 12 and every text date has.
"""

import re

import attrs
import numpy as np

from ..reading.cells import Column, Dialect
from ..reading.cells.patterns import LAST_MONTH, YEAR_LAST_DATE
from ..reading.sheets import Sheet
from .sheet_editing import listed, warn_of_guess

_CONVERTED = re.compile(r"(?P<year>\d{4})-(?P<month>\d\d)-(?P<day>\d\d)(?P<rest>.*)")
_EARLY_IN_MONTH = LAST_MONTH / 30.4  # the share of days that could be taken for a month
# If sound dates would show the pattern with less than these probabilities, they are changed back, or else queried.
_PROOF = 0.002
_SUSPICION = 0.1


def with_dates_unswapped(sheet: Sheet, dialect: Dialect) -> Sheet:
    """The sheet with day and month changed back in the dates that a spreadsheet converted, if it evidently did."""
    split = {header: days for header, column in sheet.columns.items() if (days := _days_if_split(column))}
    mixed = [days for days in split.values() if days[1]]
    # Equal days count once, since a plant may date all its work on the first of the month.
    probability = np.prod([_EARLY_IN_MONTH ** len(early) * (1 - _EARLY_IN_MONTH) ** len(late) for early, late in mixed])
    if probability >= _SUSPICION:
        return sheet
    headers = list(split)
    finding = (
        f"{sheet.name}: in {listed(headers)}, the dates with a day above 12 are text and the others were converted, "
        "as when a spreadsheet takes the day for the month"
    )
    if probability >= _PROOF:
        warn_of_guess(dialect, f"{finding}; check them, and write them all as 2024-03-31", headers[0])
        return sheet
    remedy = "if they were right, write all the dates as 2024-03-31"
    warn_of_guess(dialect, f"{finding}. Day and month are changed back in the converted ones; {remedy}", headers[0])
    return attrs.evolve(sheet, columns=sheet.columns | {header: _unswapped(sheet.columns[header]) for header in split})


def _days_if_split(column: Column) -> tuple[set[int], set[int]] | None:
    """The days of the month of the converted dates and of the text ones; None unless they divide at the 12th."""
    early, late = set(), set()
    if column.cells.known is not None or not column.cells.is_dated:
        return None
    for label in column.cells.given:
        if converted := _CONVERTED.fullmatch(label):
            early.add(day := int(converted["day"]))
            if day > LAST_MONTH:
                return None
        elif text := YEAR_LAST_DATE.fullmatch(label):
            late.add(day := max(int(text["first"]), int(text["second"])))
            if day <= LAST_MONTH and int(text["first"]):  # 00.00.0000 is no date
                return None
    return (early, late) if early else None


def _unswapped(column: Column) -> Column:
    labels = [
        f"{date['year']}-{date['day']}-{date['month']}{date['rest']}"
        if (date := _CONVERTED.fullmatch(label))
        else label
        for label in column.cells.labels
    ]
    return Column(attrs.evolve(column.cells, labels=np.array(labels, object)), column.codes)
