"""`ReadOptions`: the options with which a user overrides the reader's guesses."""

import datetime
from collections.abc import Collection, Mapping, Sequence
from typing import Literal, TypeAlias, get_args

import attrs

from ...mdp import InputError
from ...mdp.errors import suggestion
from .vocabulary import MEANINGS, ROLES

DecimalMark: TypeAlias = Literal["point", "comma"]
DateOrder: TypeAlias = Literal["day-first", "month-first"]
Clock: TypeAlias = Literal["age", "meter"]
RowKind: TypeAlias = Literal["lives", "log"]
Repair: TypeAlias = Literal["minimal"]


@attrs.frozen(kw_only=True)
class ReadOptions:
    """The validated keyword arguments of `read_records`, which documents them."""

    columns: Mapping[str, str] = attrs.field(factory=dict)  # by role; "none" turns a role off
    events: Mapping[str, str] = attrs.field(factory=dict)  # from a word in the file to its meaning
    decimal: DecimalMark | None = None
    dates: DateOrder | None = None
    clock: Clock | None = None
    rows: RowKind | None = None
    repair: Repair | None = None
    where: Sequence[str] = ()
    as_of: str | datetime.date | None = None
    records_from: str | datetime.date | None = None
    encoding: str | None = None
    sheets: Sequence[str] = ()
    in_service: bool = False  # a table with no event column lists units that are running

    def __attrs_post_init__(self) -> None:
        for role in self.columns:
            _check_word("column role", role, tuple(ROLES))
        meanings: dict[str, str] = {}
        for word, meaning in self.events.items():
            _check_word("event meaning", meaning, tuple(MEANINGS))
            if (other := meanings.setdefault(str(word).casefold().strip(), meaning)) != meaning:
                raise InputError(f"the event {word!r} is given as {other} and as {meaning}, case apart; give only one")
        _check_word("decimal option", self.decimal, get_args(DecimalMark))
        _check_word("dates option", self.dates, get_args(DateOrder))
        _check_word("clock option", self.clock, get_args(Clock))
        _check_word("rows option", self.rows, get_args(RowKind))
        _check_word("repair option", self.repair, get_args(Repair))


def _check_word(kind: str, word: str | None, known: Collection[str]) -> None:
    if word is not None and word not in known:
        raise InputError(f"there is no {kind} {word!r}; {suggestion(word, known)}")
