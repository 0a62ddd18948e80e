"""The words that the reader recognises: `headers` for the roles of columns, and `events` for what happened."""

from .events import (
    MEANINGS,
    Event,
    agrees,
    event_of,
    events_under,
    have_status,
    is_flag,
    is_kind_of_order,
    legend_of,
    likely_meaning,
    says_no,
    work_in,
)
from .headers import CLOCKS, ROLES, candidates, matching, paired_ends, plain, suggests, time_unit

__all__ = [
    "CLOCKS",
    "MEANINGS",
    "ROLES",
    "Event",
    "agrees",
    "candidates",
    "event_of",
    "events_under",
    "have_status",
    "is_flag",
    "is_kind_of_order",
    "legend_of",
    "likely_meaning",
    "matching",
    "paired_ends",
    "plain",
    "says_no",
    "suggests",
    "time_unit",
    "work_in",
]
