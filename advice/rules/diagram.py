"""`DecisionDiagram`: where a rule replaces, over age and one measure of condition."""

from collections.abc import Callable

import attrs
import numpy as np

from ...mdp.numerics.arrays import Array
from ...models import Units
from ...records import Records
from ...records.predictor import UnitStates

AGE_STEPS = 500  # about one to a pixel
POINTS_CAPTION = "Each unit in service is a point. Replace it on reaching the orange region, if there is one."


@attrs.frozen(eq=False, kw_only=True)
class DecisionDiagram:
    """`replacing[band, i]` holds between `ages[i]` and `ages[i + 1]`, at heights from `edges[band]` to the next."""

    ages: Array
    edges: Array
    replacing: Array
    heights: Array  # of each unit in service
    label: Callable[[Units], str]  # of the heights
    caption: str = POINTS_CAPTION
    curve: Array | None = None  # the height in the middle of each step of age, if all units lie on one curve
    history: Callable[[Array], Array] | None = None  # the heights at some stretches, if readings move them
    in_class: Array | None = None  # which lives the diagram is for, if not for all
    log_floor: float | None = None  # if given, the scale is logarithmic, and reaches down at least this far


def age_grid(records: Records, planned_age: float = 0, steps: int = AGE_STEPS) -> tuple[Array, Array]:
    """Ages from zero to a little past both the oldest unit and the planned replacement, and their midpoints."""
    ages = np.linspace(0, max(1.05 * records.stop.max(), 1.15 * planned_age), steps + 1)
    return ages, (ages[1:] + ages[:-1]) / 2


def traced_units(in_service: UnitStates) -> str:
    """Whose histories the chart draws, for its caption."""
    return "the most urgent units" if len(in_service.age) else "some units that failed"
