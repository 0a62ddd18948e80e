"""Phrases that several kinds of result share."""

from collections.abc import Sequence

from .numbers import Units


def listed(parts: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    return f"{', '.join(parts[:-1])} and {parts[-1]}" if len(parts) > 1 else "".join(parts)


def in_money(label: str, units: Units) -> str:
    """The label of a column or an axis of costs, with the currency in brackets if there is one."""
    return f"{label} ({units.money})" if units.money else label
