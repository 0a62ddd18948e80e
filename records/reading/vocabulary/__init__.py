"""The words that the reader recognises: `headers` for the roles of columns, and `events` for what happened."""

from .events import MEANINGS, Event, event_of, have_status, is_flag, is_kind_of_order, likely_meaning, work_in
from .headers import CLOCKS, ROLES, candidates, matching, paired_ends, plain, suggests, time_unit

__all__ = [
    "CLOCKS",
    "MEANINGS",
    "ROLES",
    "Event",
    "candidates",
    "event_of",
    "have_status",
    "is_flag",
    "is_kind_of_order",
    "likely_meaning",
    "matching",
    "paired_ends",
    "plain",
    "suggests",
    "time_unit",
    "work_in",
]
