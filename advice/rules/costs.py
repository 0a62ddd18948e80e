"""What each kind of replacement costs."""

from collections.abc import Collection, Mapping, Sequence

import attrs
import numpy as np

from ...mdp import InputError
from ...mdp.errors import suggestion
from ...mdp.numerics.arrays import Array
from ...models.keys import one_of, positive
from ...records import Records
from ...records.histories.lives import mode_names


def _by_mode(given: Mapping[str, float] | None) -> dict[str, float]:
    if not isinstance(given, Mapping | None):
        raise InputError(f"mode_costs is {given!r}; give a cost by name, such as {{'seal': 900}}")
    return dict(given or {})


@attrs.frozen(kw_only=True)
class Costs:
    """The whole cost of each kind of replacement. `variant` 1 replaces at any moment, 2 only at inspections.

    A failure costs the entry of `mode_costs` for its mode, or else `failure_cost`. `mode_shares` holds each mode's
    share of the recorded failures, for a model that does not tell modes apart. `max_failure_rate` is the most
    failures of one unit to allow per unit time.

    Inspections are free and as frequent as the model's, unless they have an `inspection_price`. One is then made at
    every `inspect_every` steps of the model, or never if that is None.
    """

    preventive_cost: float
    failure_cost: float
    variant: int = 1
    mode_costs: Mapping[str, float] = attrs.field(default=None, converter=_by_mode)
    mode_shares: Mapping[str, float] = attrs.field(factory=dict)
    max_failure_rate: float | None = None
    inspection_price: float | None = None
    inspect_every: int | None = 1

    def __attrs_post_init__(self) -> None:
        positive("the preventive cost", self.preventive_cost)
        positive("the failure cost", self.failure_cost)
        if self.max_failure_rate is not None:
            positive("the maximum failure rate", self.max_failure_rate)
        one_of(1, 2)("variant", self.variant)
        for name, cost in self.mode_costs.items():
            positive(f"the cost of mode {name!r}", cost)

    def of_mode(self, name: str) -> float:
        """The whole cost of a failure in this mode."""
        return self.mode_costs.get(name, self.failure_cost)

    def of_modes(self, names: Sequence[str]) -> Array:
        """The cost of a failure in each of a model's modes; one mean cost, if it tells no modes apart."""
        return np.array([self.of_mode(name) for name in names] or [self.mean_failure_cost], float)

    @property
    def mean_failure_cost(self) -> float:
        """The cost of a failure, averaged over `mode_shares`."""
        surcharges = (share * (self.of_mode(name) - self.failure_cost) for name, share in self.mode_shares.items())
        return self.failure_cost + sum(surcharges)

    def weighed_by(self, records: Records, counts: Array | None = None) -> "Costs":
        """With the modes' shares in these records, whose lives may be given other counts."""
        failures = (records.counts if counts is None else counts) * records.failed
        total = max(int(failures.sum()), 1)
        shares = {name: float(failures @ (records.modes == name)) / total for name in mode_names(records)}
        return attrs.evolve(self, mode_shares=shares)

    def with_failures_times(self, factor: float) -> "Costs":
        """With the cost of every failure multiplied."""
        mode_costs = {name: factor * cost for name, cost in self.mode_costs.items()}
        return attrs.evolve(self, failure_cost=factor * self.failure_cost, mode_costs=mode_costs)

    def with_failures_plus(self, price: float) -> "Costs":
        """With this added to the cost of every failure."""
        mode_costs = {name: cost + price for name, cost in self.mode_costs.items()}
        return attrs.evolve(self, failure_cost=self.failure_cost + price, mode_costs=mode_costs)

    def of_foresight(self) -> "Costs":
        """With each failure at the cost of a planned replacement just before it, where that is less."""
        mode_costs = {name: min(cost, self.preventive_cost) for name, cost in self.mode_costs.items()}
        return attrs.evolve(self, failure_cost=min(self.failure_cost, self.preventive_cost), mode_costs=mode_costs)

    def with_modes_named(self, names: Collection[str], source: str) -> "Costs":
        """With the costs under the modes' own spellings. `source` says where the `names` are from, for a refusal."""
        spellings = {name.casefold(): name for name in names}
        costs = {}
        for written, cost in self.mode_costs.items():
            if not names:
                raise InputError(f"mode {written!r} has a cost, but no modes are told apart in {source}; leave it out")
            name = written if written in names else spellings.get(str(written).strip().casefold())
            if name is None:
                raise InputError(
                    f"there is no failure mode {written!r} in {source}; {suggestion(str(written), list(names))}"
                )
            if name in costs:
                raise InputError(f"mode {name!r} has two costs; give one")
            costs[name] = cost
        return attrs.evolve(self, mode_costs=costs)
