"""The units that a saved fit saw end, which a later file of readings alone would otherwise bring back to life."""

from collections.abc import Sequence

import attrs
import numpy as np

from ...mdp.errors import warn
from ...records import Records

Ended = Sequence[tuple[str, float, float]]  # a unit's name, its age at its last reading, and its age at its end


def ended_lives(records: Records) -> Ended:
    """Those of named units that were read in service."""
    if "unit" not in records.roles or records.typical_gap is None:
        return []
    ended = ~records.in_service
    columns = records.units[ended], records.start[records.last][ended], records.age[ended]
    return list(zip(*(column.tolist() for column in columns), strict=True))


def without_ended(records: Records, ended: Ended) -> Records:
    """Where no events are given, a unit whose readings stop just where a recorded life's did is not in service."""
    if records.roles.keys() & {"event", "censored", "mode"}:
        return records
    spans: dict[str, list[tuple[float, float]]] = {}
    for name, last_read, age in ended:
        spans.setdefault(name, []).append((last_read, age))
    lives = zip(records.units, records.age, strict=True)
    gone = np.array([any(low <= age <= high for low, high in spans.get(name, ())) for name, age in lives])
    if gone.any():
        warn(
            f"{gone.sum():,} units, such as {records.units[gone][0]}, had ended when the fit was saved, and are left "
            "out; give the events table too, so that later failures are known"
        )
    elif records.typical_gap is not None:
        warn(
            "with no events table, every unit is taken to be in service; give it too if any has failed or been removed"
        )
    return attrs.evolve(records, in_service=records.in_service & ~gone)
