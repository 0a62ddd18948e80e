"""The words that people use: `headers` has those for columns, and `events` those for what happened to a unit."""

from .events import MEANINGS, Event, event_of, is_flag
from .headers import CLOCKS, PART_HEADERS, ROLES, VAGUE_EVENT_HEADERS, candidates, matching, plain, roles, time_unit

__all__ = [
    "CLOCKS",
    "MEANINGS",
    "PART_HEADERS",
    "ROLES",
    "VAGUE_EVENT_HEADERS",
    "Event",
    "candidates",
    "event_of",
    "is_flag",
    "matching",
    "plain",
    "roles",
    "time_unit",
]
