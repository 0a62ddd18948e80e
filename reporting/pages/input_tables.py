"""A model's inputs as tables. They are read from its fields, so a plugin's model needs no code of its own."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from numbers import Real
from typing import Any

import attrs
import numpy as np

from ...mdp import Criterion
from ...mdp.numerics.arrays import Array
from ...models import Lifetime, Model, Units
from ...models.formatting import Table, number
from ...models.keys import Key
from ...models.pomdp.model import HiddenModel

DIGITS = 8  # enough to give back what was typed
SHOWN_ENTRIES = 12  # of a list, in one cell
SHOWN_ROWS = 40
SHOWN_PAIRS = 20  # of a POMDP, whose rows are long
SHOWN_MATRICES = 4
MATRIX_COLUMNS = 6  # more do not fit a phone


def input_tables(model: Model, units: Units) -> list[Table]:
    """A table of the single values, and then one for each matrix or list of rows. Unused options are left out."""
    if isinstance(model, HiddenModel):
        return _hidden_tables(model)
    rows = []
    tables: list[Table] = []
    for label, value, key in _given(model):
        label, meaning = label.capitalize(), key.doc if key else ""
        if _is_matrix(value):
            tables += islice(_matrix_tables(label, value, meaning), SHOWN_MATRICES)
        elif isinstance(value, list | tuple) and value and all(attrs.has(type(row)) for row in value):
            tables += _row_tables(label, value)
        elif isinstance(value, Lifetime):
            rows.append((label, _words(value), meaning.removesuffix(": a distribution and its parameters")))
        else:
            money = units.money if key and key.path.startswith("costs.") and not callable(value) else ""
            rows.append((label, f"{_words(value)} {money}".strip(), meaning))
    note = f"Times are in {units.time}." if units.time else ""
    return [Table("", rows, ("Input", "Value", "Meaning"), note), *tables] if rows else tables


def _given(owner: Any) -> Iterator[tuple[str, Any, Key | None]]:
    """The name in words, the value and the key of each field, but for those left at their defaults."""
    always_shown = getattr(owner, "template_keys", ())
    for field in attrs.fields(type(owner)) if attrs.has(type(owner)) else ():
        value = getattr(owner, field.name)
        if isinstance(value, Criterion):
            yield from ((name.replace("_", " "), stated, None) for name, stated in value.arguments().items())
            continue
        at_default = isinstance(value, Real | str | dict) and value == field.default
        if field.init and value is not None and (not at_default or field.name in always_shown):
            yield field.alias.replace("_", " "), value, field.metadata.get(Key)


def _is_matrix(value: object) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim > 1
    return isinstance(value, list | tuple) and bool(value) and all(_is_list(row) for row in value)


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _words(value: Any) -> str:
    """Any value on one line."""
    if isinstance(value, np.ndarray) and not value.ndim:
        value = value.item()
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Real):
        return number(float(value), DIGITS)
    if isinstance(value, Mapping):
        return _joined([f"{name}: {_words(entry)}" for name, entry in value.items()])
    if _is_list(value):
        shown = [f"({_words(entry)})" if _is_list(entry) else _words(entry) for entry in value[:SHOWN_ENTRIES]]
        return _joined(shown, len(value))
    if attrs.has(type(value)):
        details = _details(_given(value))
        return f"{type(value).__name__} ({details})" if isinstance(value, Lifetime) else details or type(value).__name__
    if callable(value):
        return f"the Python function {getattr(value, '__name__', type(value).__name__)}"
    if hasattr(value, "dist"):  # a frozen SciPy distribution, whose own text is only its address
        return f"{value.dist.name} ({_joined([_words(given) for given in (value.args, value.kwds) if given])})"
    return str(value)


def _details(fields: Iterable[tuple[str, Any, Key | None]]) -> str:
    return "; ".join(f"{label} {_bracketed(value)}" for label, value, _ in fields)


def _bracketed(value: object) -> str:
    return f"({_words(value)})" if isinstance(value, Mapping) or _is_list(value) else _words(value)


def _joined(entries: Sequence[str], count: int | None = None) -> str:
    """The first entries of `count`, saying how many are left out."""
    shown = entries[:SHOWN_ENTRIES]
    left_out = (count or len(entries)) - len(shown)
    return (", ".join(shown) or "none") + (f" and {left_out:,} more" if left_out else "")


def _first_rows(count: int, shown: int = SHOWN_ROWS) -> str:
    return f"The first {shown} of {count:,} rows." if count > shown else ""


def _matrix_tables(label: str, value: Any, meaning: str) -> Iterator[Table]:
    """A table for a matrix, or for each of a stack. A wide one lists only what is not zero."""
    if _is_matrix(value[0]):
        for place, inner in enumerate(value, 1):
            yield from _matrix_tables(
                f"{label}, {place} of {len(value):,}" if len(value) > 1 else label, inner, meaning
            )
        return
    note = f"{meaning[:1].upper()}{meaning[1:]}. " if meaning else ""
    note = (note + _first_rows(len(value))).strip()
    shown, widths = value[:SHOWN_ROWS], {len(row) for row in value}
    if len(widths) == 1 and max(widths) <= MATRIX_COLUMNS:
        rows = [(str(place), *map(_words, row)) for place, row in enumerate(shown)]
        yield Table(label, rows, ("", *map(str, range(max(widths)))), note)
    else:
        rows = [(str(place), _not_zero(range(len(row)), row)) for place, row in enumerate(shown)]
        yield Table(label, rows, ("Row", "Column: entry, where not zero"), note)


def _not_zero(labels: Sequence[Any], entries: Array) -> str:
    places = np.flatnonzero(entries)
    return _joined([f"{labels[place]}: {_words(entries[place])}" for place in places[:SHOWN_ENTRIES]], len(places))


def _row_tables(label: str, given: Sequence[Any]) -> list[Table]:
    """A line for each of a list of parts or actions, headed by the names that it has. Their matrices follow."""
    rows = []
    matrices: list[Table] = []
    for place, row in enumerate(given[:SHOWN_ROWS], 1):
        fields = list(_given(row))
        names = [value for name, value, _ in fields if name in ("state", "name")]
        heading = ": ".join(map(str, names)) or f"{label.removesuffix('s')} {place}"
        plain = [field for field in fields if field[0] not in ("state", "name") and not _is_matrix(field[1])]
        rows.append((heading, _details(plain)))
        for name, value, key in fields:
            if _is_matrix(value):
                matrices += islice(_matrix_tables(f"{heading}: {name}", value, key.doc if key else ""), SHOWN_MATRICES)
    return [Table(label, rows, note=_first_rows(len(given))), *matrices]


def _hidden_tables(model: HiddenModel) -> list[Table]:
    """A POMDP has no keys, so its process is listed."""
    hidden, process = model.hidden, model.hidden.process
    states = [process.states[state] for state in range(process.state_count)]
    summary = [
        ("States", _words(states)),
        ("Actions", _words(hidden.actions)),
        ("Readings", _words(hidden.readings)),
        ("Chance of each state at the start", _not_zero(states, hidden.start)),
        ("Discount factor", "none: the long-run average" if model.discount is None else _words(model.discount)),
    ]
    pairs = np.argwhere(hidden.pairs >= 0)
    moves = []
    for action, state in pairs[:SHOWN_PAIRS]:
        pair, names = hidden.pairs[action, state], (str(hidden.actions[action]), str(states[state]))
        amount = 0.0 - process.cost[pair] if process.maximise else process.cost[pair]
        moves.append((*names, _words(amount), _not_zero(states, process.transition[[pair]].toarray()[0])))
    arrivals = np.argwhere(hidden.reading_chances.any(axis=1))
    readings = [
        (
            str(hidden.actions[action]),
            str(states[state]),
            _not_zero(hidden.readings, hidden.reading_chances[action, :, state]),
        )
        for action, state in arrivals[:SHOWN_PAIRS]
    ]
    sense = "Reward" if process.maximise else "Cost"
    return [
        Table("", summary),
        Table(
            "What each action does",
            moves,
            ("Action", "In state", sense, "Chance of each next state"),
            _first_rows(len(pairs), SHOWN_PAIRS),
        ),
        Table(
            "What is read",
            readings,
            ("After action", "Ending in state", "Chance of each reading"),
            _first_rows(len(arrivals), SHOWN_PAIRS),
        ),
    ]
