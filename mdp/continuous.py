"""Actions with a continuous parameter, such as "replace after a time units".

Such an action is one pair, whose cost, sojourn and transitions follow its present setting. Between rounds a solver
asks which settings are worth trying at the present gain and values, and keeps the best. The optimum is therefore
tied to no grid, and one set of solvers serves finite and continuous actions alike.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import attrs
import numpy as np
from scipy import sparse

from .building.checks import checked
from .errors import InputError
from .evaluation.equation import residuals
from .numerics.arrays import Array, expected_change, frozen
from .pairs.discounting import expected_discounts
from .pairs.labels import state_number
from .process import SMDP

# Improvements below this share of the amounts compared are the noise of quadrature.
NOISE = 1e-12


@attrs.frozen(eq=False)
class Effects:
    """What some settings lead to, an entry or row for each. Without `transition`, next states do not change."""

    cost: Any
    sojourn: Any
    transition: Any = None
    quantities: Mapping[str, Any] = attrs.field(factory=dict)


@attrs.frozen(eq=False)
class Prices:
    """The gains (None under a discount) and values at which settings are compared."""

    process: SMDP
    discount: float | None
    gains: Array | None
    values: Array

    def residuals(self, pairs: Array, effects: Effects) -> tuple[Array, Array]:
        """How much worse each setting is than its state's value, and the size of the amounts compared."""
        process, states = self.process, self.process.state_of(pairs)
        effective_time, expected_discount = np.broadcast_to(np.asarray(effects.sojourn, float), len(pairs)), np.ones(1)
        if self.discount is not None:
            if callable(process.discounting):
                raise InputError("continuous actions need discounting to be 'fixed' or 'exponential'")
            expected_discount, effective_time = expected_discounts(process.discounting, effective_time, self.discount)
        cost = np.asarray(effects.cost, float) * (-1 if process.maximise else 1)
        rows = process.transition[pairs] if effects.transition is None else sparse.csr_array(effects.transition)
        left, size = residuals(cost, effective_time, expected_discount, rows, states, self.values, self.gains)
        if not np.isfinite(left).all():
            raise InputError(f"{process.pair_name(pairs[np.isfinite(left).argmin()])} has effects that are not finite")
        if self.gains is not None and effects.transition is not None:
            drift = expected_change(rows, states, self.gains)[0]  # reaching a better class outweighs any cost
            left = np.where(abs(drift) > NOISE * abs(self.gains[states]), np.sign(drift) * 1e100 * size, left)
        return left, size


class ContinuousActions(ABC):
    """Subclass this where theory says which settings can be best. Otherwise use `SearchedAction`."""

    @abstractmethod
    def effects(self, pairs: Array, parameters: Array) -> Effects:
        """What each of `pairs` does at the matching setting."""

    @abstractmethod
    def candidates(self, prices: Prices) -> tuple[Array, Array]:
        """Pairs and settings among which the best at these prices is sure to be. A pair may come many times."""

    def attach(self, process: SMDP, settings: Iterable[tuple[Hashable, Hashable, float]]) -> SMDP:
        """A copy of `process` in which each (state, action, first setting) is governed by this object."""
        listed = [(process.pair_of(state_number(process.states, state), action), at) for state, action, at in settings]
        pairs, parameters = (np.array(column) for column in zip(*listed, strict=True))
        blank = attrs.evolve(process, continuous=self, parameters=np.full(process.pair_count, np.nan))
        return checked(with_settings(blank, pairs, parameters.astype(float)))


def with_settings(
    process: SMDP, pairs: Array, parameters: Array, effects: Effects | None = None, reuse: bool = False
) -> SMDP:
    """A copy in which these continuous actions have these settings.

    With `reuse`, it takes over the arrays of `process`, which must itself be such a copy, and no longer needed.
    """
    assert process.continuous is not None and process.parameters is not None
    effects = effects or process.continuous.effects(pairs, parameters)

    def updated(amounts: Array, new: Any) -> Array:
        amounts = amounts.view() if reuse else amounts.copy()
        amounts.flags.writeable = True
        amounts[pairs] = new
        return frozen(amounts)

    changed = {name: updated(process.amounts(name), new) for name, new in effects.quantities.items()}
    process = attrs.evolve(
        process,
        cost=updated(process.cost, np.asarray(effects.cost) * (-1 if process.maximise else 1)),
        sojourn=updated(process.sojourn, effects.sojourn),
        parameters=updated(process.parameters, parameters),
        quantities={**process.quantities, **changed},
    )
    if effects.transition is None:
        return process
    source = np.arange(process.pair_count)
    source[pairs] = process.pair_count + np.arange(len(pairs))
    transition = sparse.vstack([process.transition, sparse.csr_array(effects.transition)], format="csr")[source]
    return checked(attrs.evolve(process, transition=transition, structure={}))
