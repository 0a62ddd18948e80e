"""Actions with a continuous parameter, such as "replace after a time units".

Such an action is one pair, whose cost, sojourn and transitions follow its present setting. Between rounds a solver
asks which settings are worth trying at the present gain and values, and keeps the best. The optimum is therefore
tied to no grid, and one set of solvers serves finite and continuous actions alike.

The best setting a in state s has the least residual in the optimality equation:

    c(a) - g(s) t(a) + sum over j of p(j | a) (v(j) - v(s))

Here c, t and p are the `cost`, `sojourn` and `transition` of `Effects`, and g and v are the `gains` and `values` of
`Prices`. Under a discount, g(s) becomes v(s), the sum is multiplied by the `expected_discount` over the sojourn, and
t becomes the `effective_time`, which is one minus that.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Mapping
from typing import ClassVar

import attrs
import numpy as np
from numpy.typing import ArrayLike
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
# Reaching a class of states with another gain outweighs any cost. This weight does so, and is far from overflow.
GAIN_CHANGE_WEIGHT = 1e100


def _amounts(given: ArrayLike) -> Array:
    return np.asarray(given, float)


def _named_amounts(given: Mapping[str, ArrayLike]) -> Mapping[str, Array]:
    return {name: _amounts(amounts) for name, amounts in given.items()}


@attrs.frozen(eq=False)
class Effects:
    """The cost, sojourn time and transition probabilities of some settings of continuous actions.

    Each amount is an array with an entry for each setting, or one number for them all.

    Attributes
    ----------
    cost : array
        The expected cost until the next decision, or the reward if the process maximises.
    sojourn : array
        The expected time until the next decision.
    transition : array or sparse array, optional
        A row of next-state probabilities for each setting. Without it, every pair keeps the row that it has.
    quantities : mapping of str to array, optional
        Amounts of the process's named quantities, such as failures. One that is left out does not change.
    """

    cost: Array = attrs.field(converter=_amounts)
    sojourn: Array = attrs.field(converter=_amounts)
    transition: ArrayLike | sparse.sparray | None = None
    quantities: Mapping[str, Array] = attrs.field(factory=dict, converter=_named_amounts)


@attrs.frozen(eq=False)
class Prices:
    """The gains and values at which a solver compares the settings of continuous actions.

    They are in terms of cost: where the process maximises, they are the rewards negated.

    Attributes
    ----------
    process : SMDP
        The process, at its present settings.
    discount : float or None
        The discount factor per unit time. None for the long-run average cost.
    gains : array or None
        The cost per unit time from each state. None under a discount.
    values : array
        The relative value of each state, or its discounted value under a discount.
    charges : mapping of str to float
        Under `limits`, the price of one unit of each limited quantity. The gains and values include these charges.
    """

    process: SMDP
    discount: float | None
    gains: Array | None
    values: Array
    charges: Mapping[str, float] = attrs.field(factory=dict)

    def residuals(self, pairs: Array, effects: Effects) -> tuple[Array, Array]:
        """How much worse each setting is than the value of its state.

        Parameters
        ----------
        pairs : array of int
            The state-action pair of each setting.
        effects : Effects
            What each setting leads to.

        Returns
        -------
        residual : array
            Negative where the setting improves on the value.
        size : array
            The size of the terms that were summed, against which to judge rounding.

        Raises
        ------
        InputError
            If an effect is not finite, or the process has a discounting function of its own.
        """
        process = self.process
        states = process.state_of(pairs)
        cost = negated_if_maximising(process, effects.cost)
        expected_discount, effective_time = discount_terms(self, np.broadcast_to(effects.sojourn, len(pairs)))
        rows = process.transition[pairs] if effects.transition is None else sparse.csr_array(effects.transition)
        residual, size = residuals(cost, effective_time, expected_discount, rows, states, self.values, self.gains)
        check_finite(process, pairs, residual)
        if self.gains is not None and effects.transition is not None:
            gain_change, _ = expected_change(rows, states, self.gains)
            changes_class = abs(gain_change) > NOISE * abs(self.gains[states])
            residual = np.where(changes_class, np.sign(gain_change) * GAIN_CHANGE_WEIGHT * size, residual)
        return residual, size


def with_charges(process: SMDP, pairs: Array, effects: Effects, charges: Mapping[str, float]) -> Effects:
    """The effects, with each quantity in `charges` paid for at its price."""
    if not charges:
        return effects
    amounts = {name: effects.quantities.get(name, process.amounts(name)[pairs]) for name in charges}
    paid = np.sum([np.broadcast_to(price * amounts[name], len(pairs)) for name, price in charges.items()], axis=0)
    return attrs.evolve(effects, cost=effects.cost + negated_if_maximising(process, paid))


def negated_if_maximising(process: SMDP, amounts: Array) -> Array:
    """Rewards as the costs that a process stores, or those costs as rewards again."""
    return -amounts if process.maximise else amounts


def discount_terms(prices: Prices, sojourn: Array) -> tuple[Array, Array]:
    """The expected discount and the effective time of each sojourn, under the criterion of `prices`."""
    if prices.discount is None:
        return np.ones(1), sojourn
    if callable(prices.process.discounting):
        raise InputError("continuous actions need discounting to be 'fixed' or 'exponential'")
    return expected_discounts(prices.process.discounting, sojourn, prices.discount)


def check_finite(process: SMDP, pairs: Array, amounts: Array) -> None:
    """Refuse, by the name of its pair, the first setting whose amount is infinite or NaN."""
    finite = np.isfinite(amounts)
    if not finite.all():
        raise InputError(f"{process.pair_name(pairs[finite.argmin()])} has effects that are not finite")


class ContinuousActions(ABC):
    """The description of a process's continuous actions: what each setting does, and which may be best.

    Subclass it where theory says which settings can be best, and otherwise use `SearchedAction`. A subclass only
    offers candidates. The solver compares them and chooses.

    Attributes
    ----------
    heeds_charges : bool
        Set it true if `candidates` allows for `Prices.charges`, which a limit that binds needs. `effects` never
        includes them.

    Examples
    --------
    An order costs 8, and the stock that lasts a time t costs t^2 / 2 to hold. At a gain g, the cost less g t is
    least where t = g.

    >>> import numpy as np
    >>> from sojourn.mdp import SMDP, ContinuousActions, Effects
    >>> from sojourn.solvers import solve
    >>> class Orders(ContinuousActions):
    ...     def effects(self, pairs, parameters):
    ...         return Effects(cost=8 + parameters**2 / 2, sojourn=parameters)
    ...     def candidates(self, prices):
    ...         return np.array([0]), np.array([prices.gains[0]])
    >>> process = SMDP.from_pairs(["empty"], [1.0], [[1.0]], action=["order"], states=["empty"])
    >>> solution = solve(Orders().attach(process, [("empty", "order", 1.0)]))
    >>> round(solution.parameter("empty"), 6)
    4.0
    """

    heeds_charges: ClassVar[bool] = False

    @abstractmethod
    def effects(self, pairs: Array, parameters: Array) -> Effects:
        """What each of `pairs` does at the matching setting in `parameters`."""

    @abstractmethod
    def candidates(self, prices: Prices) -> tuple[Array, Array]:
        """Pairs, and a setting for each, among which the best at these prices is sure to be.

        A pair may come many times, or not at all if its setting is to stay. Pairs in rising order save a sort.
        """

    def attach(self, process: SMDP, settings: Iterable[tuple[Hashable, Hashable, float]]) -> SMDP:
        """Make some actions of a process continuous.

        Parameters
        ----------
        process : SMDP
            A process that has those actions. Their amounts there are replaced by their effects.
        settings : iterable of (state, action, float)
            Each action to govern, with its first setting.

        Returns
        -------
        SMDP
            A copy of `process` in which this object governs those actions.
        """
        pairs = []
        parameters = []
        for state, action, parameter in settings:
            pairs.append(process.pair_of(state_number(process.states, state), action))
            parameters.append(parameter)
        unset = attrs.evolve(process, continuous=self, parameters=np.full(process.pair_count, np.nan))
        return checked(with_settings(unset, np.array(pairs, int), np.array(parameters, float)))


def with_settings(
    process: SMDP, pairs: Array, parameters: Array, effects: Effects | None = None, reuse: bool = False
) -> SMDP:
    """A copy in which these continuous actions have these settings. Pass their `effects` if they are at hand.

    With `reuse`, it takes over the arrays of `process`, which must itself be such a copy, and not be used again.
    """
    assert process.continuous is not None and process.parameters is not None
    if effects is None:
        effects = process.continuous.effects(pairs, parameters)

    def updated(amounts: Array, new: Array) -> Array:
        amounts = amounts.view() if reuse else amounts.copy()
        amounts.flags.writeable = True
        amounts[pairs] = new
        return frozen(amounts)

    changed = {name: updated(process.amounts(name), new) for name, new in effects.quantities.items()}
    process = attrs.evolve(
        process,
        cost=updated(process.cost, negated_if_maximising(process, effects.cost)),
        sojourn=updated(process.sojourn, effects.sojourn),
        parameters=updated(process.parameters, parameters),
        quantities={**process.quantities, **changed},
    )
    if effects.transition is None:
        return process
    return _with_rows(process, pairs, sparse.csr_array(effects.transition))


def _with_rows(process: SMDP, pairs: Array, rows: sparse.csr_array) -> SMDP:
    """A copy with new transition rows for these pairs, without the cached structure of its graph."""
    stacked = sparse.vstack([process.transition, rows], format="csr")
    row_of_pair = np.arange(process.pair_count)
    row_of_pair[pairs] = process.pair_count + np.arange(len(pairs))
    return checked(attrs.evolve(process, transition=stacked[row_of_pair], structure={}))
