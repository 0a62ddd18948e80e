"""Converting a proportional hazards model to a `UnitModel`, the form that all fitted models share."""

import attrs
import numpy as np

from ...mdp.numerics.arrays import Array
from ..unit.model import UnitModel, shares
from ..unit.tabulation import from_hazard_table, hazard_table
from .lattice import Lattice


def from_lattice(lattice: Lattice, cells: int = 1, risk_scores: Array | float = 0.0) -> UnitModel:
    """The unit of an undiscounted lattice, with this many cells and rows in each inspection interval.

    With one cell, the tables are the lattice's own integrals, and so are exact.
    """
    hazards = lattice.hazards
    first_steps, _, matrices = zip(*lattice.transitions.runs(0, lattice.steps), strict=True)
    unit = from_hazard_table(
        hazard_table(hazards.baselines, hazards.multipliers, lattice.interval, lattice.steps, cells),
        step=lattice.interval,
        rows_per_step=cells,
        start=lattice.start,
        matrices=np.array(matrices),
        first_steps=first_steps,
        risk_scores=risk_scores,
    )
    if cells > 1:
        return unit
    by_mode = np.ones((lattice.steps + 1, lattice.size, 1))
    if len(hazards.baselines) > 1:
        by_mode = shares(np.moveaxis(lattice.failing_by_mode, 0, -1))
    return attrs.evolve(
        unit,
        time=np.dstack([np.zeros(lattice.time.shape), lattice.time / lattice.interval]),
        mode_shares=by_mode[:-1, :, None],
        life_beyond=lattice.last_life / lattice.interval,
        failures_beyond=by_mode[-1],
    )
