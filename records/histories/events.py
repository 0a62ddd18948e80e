"""Read each row's event, such as a failure, a removal or an inspection, and each failure's mode."""

import numpy as np

from ...mdp import InputError
from ...mdp.numerics.arrays import Array
from ..reading.cells import Column
from ..reading.cells.spellings import QUOTED_LENGTH
from ..reading.vocabulary import MEANINGS, Event, event_of, events_under, is_flag, likely_meaning, suggests
from .roles import holds_flags, is_outcome, names_a_mode
from .sheet_editing import listed, warn_of_guess
from .tables import RecordTable

UNKNOWN_MODE = "(unknown)"

_UNKNOWN_EVENT = -1
_EVENT_NAMES = {event: name for name, event in MEANINGS.items()} | {Event.CENSORED: "not failed"}
_LISTED_HEADERS = 20  # in a message
_CODES = (-1, 0, 1, 2, 3, 4)  # the numbers by which programs tell the kinds of censoring
_MOST_EVENTS = 6  # distinct words, in a column that is offered as the event column


def ends_life(events: Array) -> Array:
    """Which events are a removal or a failure."""
    return np.asarray((events == Event.REMOVED) | (events == Event.FAILED))


def flagged_rows(table: RecordTable) -> Array:
    """Which rows give their event only as yes or no."""
    column = table.column(next(role for role in ("event", "censored", "mode") if role in table.roles))
    return np.asarray(is_flag(column.cells.labels)[column.codes])


def times_and_events(table: RecordTable, may_be_blank: bool = False) -> tuple[Array, Array]:
    """Each row's time and event. A row with a first date and no end date is in service on the as-of day."""
    has_first_date = table.clock == "date" and ("installed" in table.roles or "start" in table.roles)
    if not has_first_date:
        return table.times(table.clock), events_of(table, may_be_blank)
    open_ended = np.isnan(table.column("date").days)
    events = events_of(table, open_ended | may_be_blank)
    if table.has_events:
        needs_date = ends_life(events) | (events == Event.BEGUN)
        table.refuse(open_ended & needs_date, "date", " for a unit that has ended; fill it in")
    if open_ended.any():
        table.note_as_of(int(open_ended.sum()), table.as_of)
    return table.times("date", blank=table.as_of), np.where(open_ended, Event.RUNNING, events)


def events_of(table: RecordTable, may_be_blank: Array | bool = False) -> Array:
    """Each row's `Event`. A blank event is a reading, on the rows where blanks are allowed."""
    if not table.has_events:
        return np.full(len(table), _implied_event(table))
    if not table.roles.keys() & {"event", "censored"}:  # a unit failed if it has a mode
        return np.where(names_a_mode(table.column("mode"), table.dialect), Event.FAILED, Event.CENSORED)
    if "event" not in table.roles:
        return _written_events(table, "censored", may_be_blank)
    events = _written_events(table, "event", may_be_blank)
    if "censored" in table.roles:
        by_censoring = _written_events(table, "censored", may_be_blank)
        disagree = (events == Event.FAILED) != (by_censoring == Event.FAILED)
        table.refuse(disagree, "censored", f", which contradicts {table.roles['event']}; correct one")
    return events


def _implied_event(table: RecordTable) -> Event:
    """The event of every row of a table with no event column."""
    options = table.dialect.options
    if options.in_service:
        if table.has_meter and options.clock != "age":
            raise InputError(
                f"{table.sheet.name}: {table.roles[table.clock]} runs on through replacements, so it gives no ages by "
                "itself; give the events table too, or say --clock age if it restarts with each unit"
            )
        return Event.RUNNING
    if table.readings and options.columns.get("event") != "none":
        _check_all_failed(table)
    table.dialect.note("there is no event column, so every life that ends is taken as a failure")
    return Event.FAILED


def _check_all_failed(table: RecordTable) -> None:
    """Refuse or warn if one of the other columns may be the event column, under a name that is not known."""
    few = {name: column for name, column in table.readings.items() if 1 < len(column.cells.labels) <= _MOST_EVENTS}
    worded = [name for name, column in few.items() if not column.cells.is_numeric]
    coded = [name for name, column in few.items() if name not in worded and _holds_codes(column)]
    telling = [name for name in worded if not holds_flags(few[name]) and any(map(_tells, few[name].cells.given))]
    suspects = [*telling, *coded, *(name for name in worded if name not in telling)]
    says_so = table.dialect.options.repair or suggests(table.roles[table.clock], "age_of_failure")
    if says_so and not suspects:
        return
    choices = ["--column event=none if every unit failed"]
    if suspects and holds_flags(few[suspects[0]]):
        choices.append(f'--column "event={suspects[0]}" if a yes or 1 there is a failure')
        choices.append(f'--column "censored={suspects[0]}" if it is a unit that has not failed')
    elif suspects:
        choices.insert(0 if telling else 1, f'--column "event={suspects[0]}" if that column says')
    if says_so and not telling and not coded:
        text = f"every row is taken as a failure, and {listed(suspects)} as readings; say {', or '.join(choices)}"
        warn_of_guess(table.dialect, text, suspects[0])
        return
    # The first option that a refusal names is put in the command to try, so it must not be a blind guess.
    unknown = "name it with --column event=NAME: " if suspects and not telling else ""
    raise InputError(
        f"{table.sheet.name}: no column says which units failed (the others are "
        f"{', '.join(list(table.readings)[:_LISTED_HEADERS])}); {unknown}say {', or '.join(choices)}; "
        "or give the events table too"
    )


def _holds_codes(column: Column) -> bool:
    return bool(np.isin(column.cells.readable_numbers[~column.cells.missing], _CODES).all())


def _tells(word: str) -> bool:
    """Whether a word is likely to be an event. One letter may be anything."""
    return len(word) > 1 and (event_of(word, reverse=False, named={}) is not None or likely_meaning(word) is not None)


def _meanings(table: RecordTable, role: str) -> Array:
    """The events in the "event" or the "censored" column, as written, with `_UNKNOWN_EVENT` where it is unclear."""
    column, header, named = table.column(role), table.roles[role], dict(table.dialect.options.events)
    words = set(column.cells.given)
    if words == {"1", "2"} and named.get("2") == "failure" and "1" not in named:
        warn_of_guess(
            table.dialect,
            f"a 1 in {header} is read as not failed; say --event 1=failure if it is a failure too, "
            "or confirm it with --event 1=running",
            header,
        )
        named["1"] = "running"
    for code, meaning in table.codes.items():
        named.setdefault(code, meaning)
    if suggests(header, "failure_flag"):
        named.setdefault("x", "failure")  # a meaning that the user gave to "X" takes precedence
    if any(word.startswith("*") for word in words):
        table.dialect.note(f"{header}: a suspension marked with * is read as still running")
    meanings = events_under(header, column.cells.labels, role == "censored", named)
    events = np.array([_UNKNOWN_EVENT if meaning is None else meaning for meaning in meanings])[column.codes]
    if (
        _blanks_are_planned(table, header, set(meanings) - {None})
        and (blank := column.missing & _is_dated(table)).any()
    ):
        table.dialect.note(f"rows with no mark under {header} are planned replacements ({blank.sum():,} of them)")
        events[blank] = Event.REMOVED
    return np.asarray(events)


def meanings_of_words(table: RecordTable, role: str) -> dict[str, str]:
    """What each word in the "event" or the "censored" column was taken to mean."""
    column = table.column(role)
    codes, firsts = np.unique(column.codes, return_index=True)
    meanings = zip(column.cells.labels[codes], _meanings(table, role)[firsts], strict=True)
    return {word: _EVENT_NAMES[event] for word, event in meanings if event != _UNKNOWN_EVENT}


def _blanks_are_planned(table: RecordTable, header: str, meanings: set[Event | None]) -> bool:
    """Whether a column of work orders marks only the failures."""
    if meanings != {Event.FAILED} or table.clock != "date":
        return False
    measured = [name for name, column in table.readings.items() if column.cells.is_numeric and not is_outcome(name)]
    return suggests(header, "failure_flag") or not measured


def _is_dated(table: RecordTable) -> Array:
    return np.asarray(~np.isnan(table.column("date").days))


def written_events_or_none(table: RecordTable) -> Array:
    """Each row's event, without validation. An empty cell is a reading, and an unknown word is no event."""
    role = next((role for role in ("event", "censored") if role in table.roles), None)
    if role is None:
        return np.full(len(table), _UNKNOWN_EVENT)
    events = _meanings(table, role)
    return np.where((events == _UNKNOWN_EVENT) & table.column(role).missing, Event.READING, events)


def found_rows(table: RecordTable) -> Array:
    """Which rows are of units found failed (left or interval censoring). `events_of` gives them as failures."""
    return np.asarray(written_events_or_none(table) == Event.FOUND)


def _written_events(table: RecordTable, role: str, may_be_blank: Array | bool) -> Array:
    """The events in the "event" or the "censored" column."""
    column, events = table.column(role), _meanings(table, role)
    events[(events == _UNKNOWN_EVENT) & column.missing & may_be_blank] = Event.READING
    unknown = events == _UNKNOWN_EVENT
    if unknown.any():
        words = column.text
        remedy = "; say whether the unit failed, or delete the row"
        if len(column.cells.given) == 1:  # only one kind of row is marked
            remedy += '. For every empty cell, say --event "=failure" or --event "=running"'
        table.refuse(unknown & (words == ""), role, remedy)
        word = words[unknown.argmax()]
        likely = None if role == "censored" and len(word) == 1 else likely_meaning(word)  # a mark, such as X
        option = f'--event "{word[:QUOTED_LENGTH]}={likely or "MEANING"}"'
        remedy = f"say what it means, as with {option}; the meanings are {', '.join(MEANINGS)}"
        if set(column.cells.given) == {"1", "2"}:
            remedy += (
                ". Say --event 1=running --event 2=failure if 2 is a failure, as in R, "
                "or --event 1=failure --event 2=running if 1 is"
            )
        elif likely is None and len(set(words[unknown])) > 1:
            remedy += f'. If these words are modes of failure, say --column "mode={table.roles[role]}"'
        table.refuse(unknown & (words == word), role, f", which is no known event; {remedy}")
    return np.where(events == Event.FOUND, Event.FAILED, events)


def modes_of(table: RecordTable, entries: Array, failed: Array) -> Array | None:
    """The failure mode of each life that ends at these entries; None unless there are several modes."""
    if "mode" not in table.roles:
        return None
    column = table.column("mode")
    spelling = {label.casefold(): label for label in column.cells.labels[::-1]}  # use the first spelling of each mode
    names = np.array([spelling[label.casefold()] for label in column.cells.labels], object)[column.codes]
    modes = np.where(failed, np.where(column.missing, UNKNOWN_MODE, names)[entries], "").astype(object)
    if (modes == UNKNOWN_MODE).any():
        table.dialect.note(f"failures with no {table.roles['mode']} count as a mode of their own, {UNKNOWN_MODE}")
    return modes if len(set(modes[failed])) > 1 else None
