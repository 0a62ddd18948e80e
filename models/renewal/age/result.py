"""The result of age replacement for a fleet of assets. The result for one asset is a `TimedResult`."""

import attrs

from ....mdp import Solution
from ....mdp.numerics.arrays import Array


@attrs.frozen(eq=False)
class FleetResult:
    """The best replacement age of each asset in a `WeibullFleet`, as `solve` returns it.

    Attributes
    ----------
    replacement_age : array
        The best age for each asset. It is infinite where preventive replacement never pays.
    cost_rate : array
        Each asset's long-run cost per unit time, when it is replaced at that age.
    run_to_failure_cost_rate : array
        Each asset's cost rate with no preventive replacement.
    solution : Solution
        The solver's own answer, in which state i is asset i.
    """

    replacement_age: Array
    cost_rate: Array
    run_to_failure_cost_rate: Array
    solution: Solution

    @property
    def converged(self) -> bool:
        """Whether the solver reached the optimum of every asset."""
        return bool(self.solution.converged)

    @property
    def error_bound(self) -> float:
        """A bound on the error in any one asset's cost rate."""
        return self.solution.error_bound
