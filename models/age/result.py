"""The result for a fleet."""

import attrs

from ...mdp import Solution
from ...mdp.numerics.arrays import Array


@attrs.frozen(eq=False)
class FleetResult:
    """Arrays by asset. An infinite `replacement_age` means never."""

    replacement_age: Array
    cost_rate: Array
    run_to_failure_cost_rate: Array
    solution: Solution
