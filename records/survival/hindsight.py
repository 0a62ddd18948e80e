"""Target leakage: columns that are known only once a life has ended. They fit the past well, and predict nothing.

A column is judged by what it does, and strength alone is never held against it. An honest covariate, however strong,
says nothing of when the records of a working unit stop, and a unit can show any of its values and still be working.
`leaking_values.py` tests the columns that keep one value for a life, and `leaking_readings.py` those that change.
"""

from collections.abc import Collection, Sequence

import attrs
import numpy as np

from ...mdp import InputError
from ...mdp.errors import warn
from ..histories.lives import Records
from .covariates import column_of
from .leaking_readings import leak_in_readings
from .leaking_values import leak_in_values

AFTER_THE_EVENT = "it is known only after the event"
NOTHING_TO_EXCLUDE = "it keeps columns from auto, and no covariates are chosen automatically"


def hindsight(records: Records, header: str) -> str | None:
    """Why this column cannot have been known while its units were running; None if it can."""
    if header in records.outcomes:
        return AFTER_THE_EVENT
    records = records.watched
    column = records.column(header)
    given = ~column.missing
    if not records.failures or not given.any():
        return None
    changes = np.diff(column.codes[given])[np.diff(records.life[given]) == 0].any()
    sign = leak_in_readings(records, column) if changes else leak_in_values(records, column)
    return sign and f"{sign}, so it seems to be known only after the event"


def with_leaks_marked(records: Records, trusted: Collection[str] = ()) -> tuple[Records, dict[str, str]]:
    """The records with every leaking column among their `outcomes`, and the reason against each that was added.

    The whole records are judged once, since a sample, a fold or one failure mode holds less evidence.
    """
    unjudged = (header for header in records.columns if header not in records.outcomes and header not in trusted)
    leaks = {header: reason for header in unjudged if (reason := hindsight(records, header))}
    return (attrs.evolve(records, outcomes=records.outcomes | leaks.keys()) if leaks else records), leaks


def warn_of_leaks(leaks: dict[str, str]) -> None:
    """Say which columns "auto" passes over, and why."""
    for header, reason in leaks.items():
        warn(f"auto passes over column {header!r}: {reason}; if it was known beforehand, name it in --covariates")


def without_columns(records: Records, exclude: Sequence[str], covariates: Sequence[str] = ()) -> Records:
    """The records without the columns in `exclude`, none of which may be among the `covariates`."""
    if not exclude:
        return records
    try:
        headers = list(dict.fromkeys(records.column(name).cells.name for name in exclude))
    except InputError as error:
        raise InputError(f"--exclude: {error}") from None
    for name in covariates:
        if name != "auto" and column_of(name, records) in headers:
            raise InputError(f"covariate {name} is also excluded; leave it out of --covariates or of --exclude")
    return attrs.evolve(
        records,
        columns={header: column for header, column in records.columns.items() if header not in headers},
        notes=[*records.notes, f"left out by --exclude: {', '.join(headers)}"],
    )
