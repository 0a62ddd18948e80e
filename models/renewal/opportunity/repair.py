"""What happens at a failure in Jhang's model: a minimal repair, or a replacement.

A failure at age z forces a replacement with probability p(z). Otherwise it is repaired, at a mean cost h(z). A rule's
`outlook` gives p and the expected spending on repair, (1 - p) h.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ....mdp import InputError
from ....mdp.numerics.arrays import Array
from ...keys import key, non_negative

# A number, or a function that takes either an array of ages or one age at a time.
OfAge = float | Callable[[Array], ArrayLike] | Callable[[float], float]

BISECTIONS = 50  # these narrow a bracket to about the precision of floating point
LEAST_JUMP = 1e-4  # a relative change that is still this large across so narrow a bracket is a jump
JUMP_MARGIN = 1e-13  # as a share of the age: far enough from a jump for rounding not to cross it


class Repair(ABC):
    """A rule for which failures are repaired, and at what cost. A subclass gives `outlook` and `draw`."""

    @abstractmethod
    def outlook(self, ages: Array) -> tuple[Array, Array]:
        """For a failure at each age: the probability of a replacement, and the expected spending on repair."""

    @abstractmethod
    def draw(self, ages: Array, random: np.random.Generator) -> tuple[Array, Array]:
        """For a failure at each age: whether it is repaired, and what a repair would cost."""

    def jumps(self, ages: Array) -> Array:
        """Ages just either side of each jump in `outlook` between `ages`, which would slow any integral across it."""

        def chance(at: Array) -> Array:
            return self.outlook(at)[0]

        def spending(at: Array) -> Array:
            return self.outlook(at)[1]

        return np.concatenate([_either_side_of_jumps(chance, ages), _either_side_of_jumps(spending, ages)])


def _either_side_of_jumps(function: Callable[[Array], Array], ages: Array) -> Array:
    """Bisect between neighbouring ages, toward the larger change, and drop each bracket once its change is small."""
    # A jump is no change of sign, so a root finder cannot locate it.
    low, high = ages[:-1], ages[1:]
    at_low, at_high = function(low), function(high)
    for _ in range(BISECTIONS):
        jumping = abs(at_high - at_low) > LEAST_JUMP * (abs(at_low) + abs(at_high))
        if not jumping.any():
            return np.empty(0)
        low, at_low = low[jumping], at_low[jumping]
        high, at_high = high[jumping], at_high[jumping]
        middle = (low + high) / 2
        at_middle = function(middle)
        in_lower_half = abs(at_middle - at_low) > abs(at_high - at_middle)
        low, at_low = np.where(in_lower_half, low, middle), np.where(in_lower_half, at_low, at_middle)
        high, at_high = np.where(in_lower_half, middle, high), np.where(in_lower_half, at_middle, at_high)
    return np.concatenate([low * (1 - JUMP_MARGIN), high * (1 + JUMP_MARGIN)])


@attrs.frozen(kw_only=True, eq=False)
class MinimalRepair(Repair):
    """A repair rule whose cost and probability of replacement are any functions of age.

    Give it to `OpportunityReplacement` as `repair`. A function may take an array of ages, or one age at a time. Its
    values are checked when the model is solved.

    Parameters
    ----------
    cost : float or callable
        The mean cost of a repair at each age, Jhang's h.
    replacement_chance : float or callable, default 0
        The probability that a failure at each age forces a replacement, Jhang's p.
    draw_cost : callable, optional
        `draw_cost(ages, random)` gives a random repair cost for each age, with the mean `cost`, from a NumPy
        generator. Only a simulation uses it. Without it, every repair costs the mean.

    References
    ----------
    Jhang (undated), Opportunistic age replacement policy.

    Examples
    --------
    Periodic replacement, with every failure in between repaired:

    >>> from math import inf
    >>> from sojourn.models import MinimalRepair, OpportunityReplacement, Weibull
    >>> from sojourn.solvers import solve
    >>> model = OpportunityReplacement(
    ...     lifetime=Weibull(2, 1000),
    ...     preventive_cost=1000,
    ...     failure_cost=1200,
    ...     opportunity_rate=inf,
    ...     repair=MinimalRepair(cost=250),
    ... )
    >>> round(solve(model).replacement_age)
    2000
    """

    cost: OfAge
    replacement_chance: OfAge = 0.0
    draw_cost: Callable[[Array, np.random.Generator], Array] | None = None

    def outlook(self, ages: Array) -> tuple[Array, Array]:
        """For a failure at each age: the probability of a replacement, and the expected spending on repair."""
        chance = _at_ages("replacement_chance", self.replacement_chance, ages, most=1.0)
        return chance, (1 - chance) * _at_ages("the repair cost", self.cost, ages)

    def draw(self, ages: Array, random: np.random.Generator) -> tuple[Array, Array]:
        """For a failure at each age: whether it is repaired, and what a repair would cost."""
        chance, _ = self.outlook(ages)
        repaired = random.random(len(ages)) >= chance
        if self.draw_cost is None:
            return repaired, _at_ages("cost", self.cost, ages)
        return repaired, self.draw_cost(ages, random)


def _at_ages(name: str, given: float | Callable[..., ArrayLike], ages: Array, most: float = np.inf) -> Array:
    """The value of a number or a function at each age, checked to lie from 0 to `most`."""
    if not ages.size:  # before NumPy 2.2, a function written for one age only warns at this, and does not raise
        return np.empty(ages.shape)
    try:
        with np.errstate(over="ignore"):
            values = np.broadcast_to(np.asarray(given(ages) if callable(given) else given, float), ages.shape)
    except (TypeError, ValueError):  # a function written for one age at a time
        if not callable(given):
            raise
        values = np.vectorize(given, otypes=[float])(ages)
    bad = ~((values >= 0) & (values <= most))
    if bad.any():
        wanted = "a probability from 0 to 1" if most == 1 else "zero or more"
        raise InputError(f"{name} is {values[bad][0]:g} at age {ages[bad][0]:g}; give {wanted}")
    return values


@attrs.frozen(kw_only=True)
class RepairLimit(Repair):
    """A failure draws a normal cost, and is repaired if that lies between zero and a limit that falls with age.

    Give it to `OpportunityReplacement` as `repair`. It is the `[repair]` table of a model file. At age z the limit is

        limit * exp(-limit_decay * z)

    Parameters
    ----------
    cost_mean : float
        The mean of the cost drawn.
    cost_sd : float
        Its standard deviation, which may be zero.
    limit : float
        The most to spend on a new unit's repair.
    cost_per_age : float, default 0
        Added to the cost of a repair for each unit of age. It does not count toward the limit.
    limit_decay : float, default 0
        The rate at which the limit falls.

    References
    ----------
    Jhang (undated), Opportunistic age replacement policy.

    Examples
    --------
    >>> import numpy as np
    >>> from sojourn.models import RepairLimit
    >>> rule = RepairLimit(cost_mean=300, cost_sd=60, limit=377, limit_decay=0.0004)
    >>> replacement_chance, spending = rule.outlook(np.array([0.0, 1000.0]))
    >>> replacement_chance.round(2).tolist()
    [0.1, 0.78]
    """

    cost_mean: float = key("cost_mean", "the mean of the cost drawn", 300, non_negative)
    cost_sd: float = key("cost_sd", "its standard deviation", 60, non_negative)
    limit: float = key("limit", "the most to spend on a new unit's repair", 377, non_negative)
    cost_per_age: float = key("cost_per_age", "added to a repair for each unit of age", 0.3, non_negative, default=0.0)
    limit_decay: float = key("limit_decay", "the rate at which the limit falls", 0.0004, non_negative, default=0.0)

    def _limit(self, ages: Array) -> Array:
        return np.asarray(self.limit * np.exp(-self.limit_decay * ages))

    def outlook(self, ages: Array) -> tuple[Array, Array]:
        """For a failure at each age: the probability of a replacement, and the expected spending on repair."""
        mean_cost = self.cost_mean + self.cost_per_age * ages
        if self.cost_sd == 0:
            repair_chance = np.where(self.cost_mean <= self._limit(ages), 1.0, 0.0)
            return 1 - repair_chance, repair_chance * mean_cost
        # Zero and the limit, in standard deviations from the mean.
        low = -self.cost_mean / self.cost_sd
        high = (self._limit(ages) - self.cost_mean) / self.cost_sd
        repair_chance = special.ndtr(high) - special.ndtr(low)
        # Summing the two tails keeps the digits of a small probability.
        replacement_chance = special.ndtr(low) + special.ndtr(-high)
        # The draws that are repaired follow a truncated normal, whose mean is shifted.
        shift = self.cost_sd * (np.exp(-(low**2) / 2) - np.exp(-(high**2) / 2)) / np.sqrt(2 * np.pi)
        spending = repair_chance * mean_cost + shift
        # Rounding can take either just out of range as the limit nears zero.
        return np.minimum(replacement_chance, 1), np.maximum(spending, 0)

    def draw(self, ages: Array, random: np.random.Generator) -> tuple[Array, Array]:
        """For a failure at each age: whether it is repaired, and what a repair would cost."""
        drawn = random.normal(self.cost_mean, self.cost_sd, len(ages))
        repaired = (drawn >= 0) & (drawn <= self._limit(ages))
        return repaired, drawn + self.cost_per_age * ages
