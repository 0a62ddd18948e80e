"""The words that people use for columns and events."""

from .headers import CLOCKS, MEANINGS, ROLES, Event, candidates, event_of, matching, plain, roles, time_unit

__all__ = ["CLOCKS", "MEANINGS", "ROLES", "Event", "candidates", "event_of", "matching", "plain", "roles", "time_unit"]
