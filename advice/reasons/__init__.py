"""Why each unit gets its decision, and the alarm limits that give the same decisions, in the plant's own terms."""

from .alarms import alarm_limits
from .sentences import reasons

__all__ = ["alarm_limits", "reasons"]
