"""Noisy readings, and the belief: the chance of each condition, given the readings and that the unit still works.

With O[y, r] the chance of reading r in condition y, R_k[z] that of lasting step k, and P_k the matrix of conditions,

    belief at inspection 0       is proportional to  start[y] O[y, r]
    belief at inspection k + 1   is proportional to  sum_z belief[z] R_k[z] P_k[z, y] O[y, r]
"""

from collections.abc import Sequence
from numbers import Integral

import numpy as np

from ....mdp import InputError
from ....mdp.numerics.arrays import Array
from ...keys import brief
from ..conditions import distribution
from ..lattice import Lattice


def reading_matrix(name: str, given: object) -> Array:
    """Check the key `readings`, and return O."""
    try:
        matrix = np.array(given, float)
    except (TypeError, ValueError):
        matrix = np.zeros(0)  # refused just below
    if matrix.ndim != 2 or not matrix.size:
        raise InputError(f"{name} is {brief(given)}; give a row for each condition, with the chance of each reading")
    return np.array([distribution(f"row {place} of {name}", row) for place, row in enumerate(matrix, 1)])


def next_chances(lattice: Lattice, readings: Array, step: int, beliefs: Array) -> Array:
    """The chance [belief, reading, condition] of lasting this step, and then having that reading and condition."""
    moved = (beliefs * lattice.survival(slice(step, step + 1))) @ lattice.transitions.at(step)
    return np.asarray(moved[:, None, :] * readings.T)


def belief_after(lattice: Lattice, readings: Array, seen: Sequence[int] | Array) -> Array:
    """The belief of a working unit that has given these readings, the first at age zero."""
    count = readings.shape[1]
    if np.ndim(seen) != 1 or not len(seen):
        raise InputError(f"the readings are {brief(seen)}; give a list of all of them, from the one at age zero")
    belief = lattice.start
    for inspection, reading in enumerate(seen):
        if not isinstance(reading, Integral) or not 0 <= int(reading) < count:
            raise InputError(f"the reading at inspection {inspection} is {brief(reading)}; give 0 to {count - 1}")
        if inspection:
            hazard = lattice.hazards.gained((inspection - 1) * lattice.interval, lattice.interval)
            # Only ratios of survival matter, and these do not underflow at a great age.
            hazard = np.where(belief > 0, hazard, np.inf)
            belief = (belief * np.exp(hazard.min() - hazard)) @ lattice.transitions.at(inspection - 1)
        belief = belief * readings[:, int(reading)]
        if not belief.any():
            raise InputError(
                f"reading {reading} at inspection {inspection} has no chance under the model; "
                "check the readings, or allow for it in condition.readings or condition.start"
            )
        belief = belief / belief.sum()
    return belief
