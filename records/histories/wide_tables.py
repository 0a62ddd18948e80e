"""Convert tables that hold several lives in each row to long format, with a row for each age and event.

There are three kinds:

    a life table      an age, with the numbers of failures and of suspensions at that age
    two columns       the ages of failures beside the ages of suspensions
    a warranty chart  a row for each month's shipment, and a column for each month's returns (a Nevada chart)
"""

import attrs
import numpy as np

from ...mdp import InputError
from ...mdp.numerics.arrays import Array
from ..reading.cells import Dialect
from ..reading.sheets import Sheet
from ..reading.vocabulary import candidates, suggests, time_unit
from .sheet_editing import column_like, holds_counts, sheet_at, warn_of_guess

_EVENTS = {"failures": "failure", "suspensions": "suspension"}
_FEWEST_PERIODS = 2
_FEWEST_TOTALS = 3  # rows, for a column to show itself a running total


def in_long_format(sheet: Sheet, dialect: Dialect) -> Sheet:
    """The sheet in long format if it is one of the three kinds, and otherwise unchanged."""
    named = dialect.options.columns
    if "event" in named or "censored" in named:
        return sheet
    numeric = [header for header, column in sheet.columns.items() if column.cells.is_numeric]
    shipped = [header for header in numeric if suggests(header, "shipped")]
    of_side = {kind: [header for header in numeric if suggests(header, kind)] for kind in _EVENTS}
    sides = {kind: headers[-1] for kind, headers in of_side.items() if headers}
    claimed = (*of_side["failures"], *of_side["suspensions"], *shipped)
    roles = candidates([header for header in sheet.columns if header not in claimed], named)
    if roles.keys() & {"event", "censored", "count"}:
        return sheet
    if shipped and not sides and _is_warranty_chart(sheet, shipped[0]):
        return _from_warranty_chart(sheet, shipped[0], dialect)
    if "failures" not in sides or roles.keys() & {"date", "meter"}:
        return sheet
    if "age" not in roles and not any(suggests(header, "period") for header in numeric):
        # Beside a date of installation that is a spreadsheet's number, "removed" is such a date too, and no age.
        has_serial_dates = any(header in numeric for header in roles.get("installed", ()))
        return _from_two_columns(sheet, of_side, dialect) if len(sides) > 1 and not has_serial_dates else sheet
    columns = [sheet.columns[header] for header in sides.values()]
    counted = all(map(holds_counts, columns)) and "unit" not in roles
    are_flags = counted and np.nansum([column.numbers for column in columns], axis=0).max() <= 1
    has_flag_header = candidates([sides["failures"]], {}).keys() == {"event"}
    if not counted or (has_flag_header and (are_flags or len(sides) == 1)):
        return sheet
    return _from_life_table(sheet, sides, roles.get("start", [None])[0], dialect)


def _with_withdrawals(sheet: Sheet, sides: dict[str, str], dialect: Dialect) -> tuple[Sheet, dict[str, str]]:
    """Replace a running total of the survivors, or of the units at risk, with the number suspended at each age."""
    at_risk = [
        header for header, column in sheet.columns.items() if suggests(header, "at_risk") and holds_counts(column)
    ]
    header = sides.get("suspensions") or next(iter(at_risk), None)
    if header is None or len(sheet.rows) < _FEWEST_TOTALS or sheet.columns[header].missing.any():
        return sheet, sides
    totals, failures = sheet.columns[header].numbers, np.nan_to_num(sheet.columns[sides["failures"]].numbers)
    left = totals - failures if header in at_risk else totals
    withdrawn = left - np.append((left + failures)[1:], 0)
    if (withdrawn < 0).any():
        return sheet, sides
    if header not in at_risk and (withdrawn[:-1][left[:-1] > 0] == 0).sum() < _FEWEST_TOTALS - 1:
        if suggests(header, "survivors") and left[:-1].all():
            text = (
                f"{header} is read as the units last seen at each age, but falls like a running total; "
                "call it Suspensions to confirm that, or give the number At risk before each age in its place"
            )
            warn_of_guess(dialect, text, header)
        return sheet, sides
    dialect.note(f"{header} is a running total, so units are suspended only where it falls by more than the failures")
    dialect.reshaped[header] = "running total"
    return _with(sheet, header, withdrawn), sides | {"suspensions": header}


def _stacked(sheet: Sheet, sides: dict[str, str]) -> tuple[Sheet, Array]:
    """A row for each cell that is given in these columns, with its event; and those cells' numbers."""
    given = {kind: np.flatnonzero(~sheet.columns[header].missing) for kind, header in sides.items()}
    numbers = np.concatenate([sheet.columns[sides[kind]].numbers[entries] for kind, entries in given.items()])
    events = np.concatenate([np.full(len(entries), _EVENTS[kind], object) for kind, entries in given.items()])
    long = sheet_at(sheet, np.concatenate(list(given.values())))
    columns = {header: column for header, column in long.columns.items() if header not in sides.values()}
    event = column_like(sheet.columns[sides["failures"]], "event", events, long.rows)
    return attrs.evolve(long, columns=columns | {"event": event}), numbers


def _with(sheet: Sheet, header: str, values: Array) -> Sheet:
    model = next(iter(sheet.columns.values()))
    return attrs.evolve(sheet, columns=sheet.columns | {header: column_like(model, header, values, sheet.rows)})


def _titled(title: str, unit: str) -> str:
    return f"{title} ({unit})" if unit else title


def _from_two_columns(sheet: Sheet, of_side: dict[str, list[str]], dialect: Dialect) -> Sheet:
    """Either column of ages may have a column of counts, such as "number of failures"."""
    sides: dict[str, str] = {}
    tallies: dict[str, str] = {}
    for kind, headers in of_side.items():
        counting = [header for header in headers[1:] if suggests(header, "may_count")]
        if len(headers) - len(counting[:1]) > 1:
            raise InputError(f"{sheet.name}: both {headers[0]!r} and {headers[1]!r} could hold {kind}; rename one")
        sides[kind] = headers[0]
        tallies |= dict.fromkeys(counting, kind)
    dialect.note(f"{sides['failures']} holds the ages of failures, and {sides['suspensions']} those of suspensions")
    dialect.reshaped |= {header: f"ages of {kind}" for kind, header in sides.items()}
    long, ages = _stacked(sheet, sides)
    if tallies:
        counts = np.ones(len(ages))
        for header, kind in tallies.items():
            counts = np.where(long.columns["event"].text == _EVENTS[kind], long.columns[header].numbers, counts)
            dialect.reshaped[header] = f"number of {kind}"
        others = {header: column for header, column in long.columns.items() if header not in tallies}
        long = _with(attrs.evolve(long, columns=others), "count", counts)
    return _with(long, _titled("age", time_unit(sides["failures"])), ages)


def _from_life_table(sheet: Sheet, sides: dict[str, str], start: str | None, dialect: Dialect) -> Sheet:
    dialect.reshaped |= {header: f"number of {kind}" for kind, header in sides.items()}
    sheet, sides = _with_withdrawals(sheet, sides, dialect)
    long, counts = _stacked(sheet, sides)
    if "suspensions" not in sides:
        warn_of_guess(
            dialect, f"{sheet.name} counts only failures; if other units have not failed, add a column Suspensions"
        )
    if start is None or "start" in dialect.options.columns:
        dialect.note(f"this is a life table: each row counts {' and '.join(sides)} at its age")
    else:
        dialect.note("this is a life table: failures came within each interval, and suspensions at its end")
        columns = {"last seen" if header == start else header: column for header, column in long.columns.items()}
        long = attrs.evolve(long, columns=columns)
    return sheet_at(_with(long, "count", counts), np.flatnonzero(counts > 0))


def _returns(sheet: Sheet, shipped: str) -> list[str]:
    headers = list(sheet.columns)
    return headers[headers.index(shipped) + 1 :]


def _is_warranty_chart(sheet: Sheet, shipped: str) -> bool:
    """Whether the columns after the shipments hold counts, in a triangle."""
    columns = [sheet.columns[header] for header in _returns(sheet, shipped)]
    if len(columns) < _FEWEST_PERIODS or not all(holds_counts(one) or one.missing.all() for one in columns):
        return False
    if all(column.missing.all() for column in columns):
        return False
    return bool(columns[0].missing[-1] or columns[-1].missing[-1])


def _from_warranty_chart(sheet: Sheet, shipped: str, dialect: Dialect) -> Sheet:
    """Shipments follow one another by one period. The columns are calendar periods, or else periods in service."""
    headers = [header for header in _returns(sheet, shipped) if header.casefold() != "total"]
    returns = np.column_stack([sheet.columns[header].numbers for header in headers])
    lot, column = np.meshgrid(*map(np.arange, returns.shape), indexing="ij")
    given = ~np.isnan(returns)
    if given[-1, 0] and not given[-1, -1]:  # by period in service, so later shipments stop sooner
        age, watched = column + 1, np.minimum((lot + column)[given].max() - lot[:, 0] + 1, len(headers))
    else:
        age = column - lot - (column - lot)[given].min() + 1
        watched = age[:, -1]
    sheet.refuse(sheet.columns[shipped].missing, shipped, "; give the number of units")
    survivors = sheet.columns[shipped].numbers - np.nansum(returns, axis=1)
    sheet.refuse(survivors < 0, shipped, ", which is fewer than were returned; correct one")
    if not (returns > 0).any():
        raise InputError(f"{sheet.name}: the warranty chart holds no return; give the units' ages, with --shape")

    first = next(iter(sheet.columns))
    unit = time_unit(first)
    dialect.reshaped |= {first: "shipment", shipped: "number shipped"} | dict.fromkeys(headers, "returns")
    dialect.note(f"this is a warranty chart: each return failed within its period, and ages are in {unit or 'periods'}")
    failing, lasting = returns > 0, (survivors > 0) & (watched > 0)
    long = sheet_at(sheet, np.r_[lot[failing], np.flatnonzero(lasting)])
    ages = np.r_[age[failing], watched[lasting]]
    failed = np.arange(len(ages)) < failing.sum()
    new = {
        _titled("age", unit): ages,
        "last seen": ages - failed,
        "event": np.where(failed, "failure", "running").astype(object),
        "count": np.r_[returns[failing], survivors[lasting]],
        "shipment": long.columns[first].text,
    }
    model = long.columns[shipped]
    return attrs.evolve(
        long, columns={name: column_like(model, name, values, long.rows) for name, values in new.items()}
    )
