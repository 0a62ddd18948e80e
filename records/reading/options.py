"""What a user may say about a file where guessing fails."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from ...mdp import InputError
from ...mdp.errors import suggestion
from .vocabulary import MEANINGS, ROLES

CHOICES = {
    "decimal": ("point", "comma"),
    "dates": ("day-first", "month-first"),
    "clock": ("age", "meter"),
    "rows": ("lives", "log"),
}


@attrs.frozen(kw_only=True)
class ReadOptions:
    columns: Mapping[str, str] = attrs.field(factory=dict)  # by role; "none" turns a role off
    events: Mapping[str, str] = attrs.field(factory=dict)  # from a word in the file to its meaning
    decimal: str | None = None
    dates: str | None = None
    clock: str | None = None
    rows: str | None = None
    as_of: Any = None
    encoding: str | None = None
    sheets: Sequence[str] = ()
    in_service: bool = False  # a table with no event column lists units that are running

    def __attrs_post_init__(self) -> None:
        given = [("column role", role, tuple(ROLES)) for role in self.columns]
        given += [("event meaning", meaning, tuple(MEANINGS)) for meaning in self.events.values()]
        given += [(f"{name} option", getattr(self, name), known) for name, known in CHOICES.items()]
        for kind, word, known in given:
            if word is not None and word not in known:
                raise InputError(f"there is no {kind} {word!r}; {suggestion(word, known)}")
