"""What happens at a failure in Jhang's model: a minimal repair, or a replacement."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
from scipy import special

from ...mdp import InputError
from ...mdp.numerics.arrays import Array
from ..keys import key, non_negative


class Repair(ABC):
    @abstractmethod
    def outlook(self, ages: Array) -> tuple[Array, Array]:
        """For a failure at each age: the chance of a replacement (p), and the expected spending on repair (q h)."""

    @abstractmethod
    def draw(self, ages: Array, random: np.random.Generator) -> tuple[Array, Array]:
        """For a failure at each age: whether it is repaired, and what a repair would cost."""

    def jumps(self, ages: Array) -> Array:
        """Ages just either side of each step in the outlook, which would slow any integral across it."""
        found = []
        for which in (0, 1):
            low, high = ages[:-1], ages[1:]
            at_low, at_high = self.outlook(low)[which], self.outlook(high)[which]
            for _ in range(50):
                stepping = abs(at_high - at_low) > 1e-4 * (abs(at_low) + abs(at_high))
                if not stepping.any():
                    break
                low, high, at_low, at_high = (one[stepping] for one in (low, high, at_low, at_high))
                middle = (low + high) / 2
                at_middle = self.outlook(middle)[which]
                left = abs(at_middle - at_low) > abs(at_high - at_middle)
                low, at_low = np.where(left, low, middle), np.where(left, at_low, at_middle)
                high, at_high = np.where(left, middle, high), np.where(left, at_middle, at_high)
            else:
                found += [low * (1 - 1e-13), high * (1 + 1e-13)]
        return np.concatenate([ages[:0], *found])


@attrs.frozen(kw_only=True, eq=False)
class MinimalRepair(Repair):
    """Each of `replacement_chance` (Jhang's p) and the mean repair `cost` (h) is a number or a function of age.

    `draw_cost(ages, random)` gives random repair costs with that mean. Only a simulation uses it.
    """

    cost: float | Callable[[Any], Any]
    replacement_chance: float | Callable[[Any], Any] = 0.0
    draw_cost: Callable[[Array, np.random.Generator], Array] | None = None

    def outlook(self, ages: Array) -> tuple[Array, Array]:
        chance = _at_ages("replacement_chance", self.replacement_chance, ages, 1.0)
        return chance, (1 - chance) * _at_ages("the repair cost", self.cost, ages, np.inf)

    def draw(self, ages: Array, random: np.random.Generator) -> tuple[Array, Array]:
        repaired = random.random(len(ages)) >= self.outlook(ages)[0]
        return repaired, self.draw_cost(ages, random) if self.draw_cost else _at_ages("cost", self.cost, ages, np.inf)


def _at_ages(name: str, given: Any, ages: Array, most: float) -> Array:
    try:
        with np.errstate(over="ignore"):
            values = np.broadcast_to(np.asarray(given(ages) if callable(given) else given, float), ages.shape)
    except (TypeError, ValueError):  # a function written for one age at a time
        values = np.vectorize(given, otypes=[float])(ages)
    bad = ~((values >= 0) & (values <= most))
    if bad.any():
        wanted = "a probability from 0 to 1" if most == 1 else "zero or more"
        raise InputError(f"{name} is {values[bad][0]:g} at age {ages[bad][0]:g}; give {wanted}")
    return values


@attrs.frozen(kw_only=True)
class RepairLimit(Repair):
    """A failure draws a normal cost, and is repaired if that lies between zero and a limit that falls with age."""

    cost_mean: float = key("cost_mean", "the mean of the cost drawn", 300, non_negative)
    cost_sd: float = key("cost_sd", "its standard deviation", 60, non_negative)
    limit: float = key("limit", "the most to spend on a new unit's repair", 377, non_negative)
    cost_per_age: float = key("cost_per_age", "added to a repair for each unit of age", 0.3, non_negative, default=0.0)
    limit_decay: float = key("limit_decay", "the rate at which the limit falls", 0.0004, non_negative, default=0.0)

    def _limit(self, ages: Array) -> Array:
        return np.asarray(self.limit * np.exp(-self.limit_decay * ages))

    def outlook(self, ages: Array) -> tuple[Array, Array]:
        if self.cost_sd == 0:
            repaired = (self.cost_mean <= self._limit(ages)) * 1.0
            return 1 - repaired, repaired * (self.cost_mean + self.cost_per_age * ages)
        low, high = -self.cost_mean / self.cost_sd, (self._limit(ages) - self.cost_mean) / self.cost_sd
        repaired = special.ndtr(high) - special.ndtr(low)
        deviation = self.cost_sd * (np.exp(-(low**2) / 2) - np.exp(-(high**2) / 2)) / np.sqrt(2 * np.pi)
        spent = np.maximum(repaired * (self.cost_mean + self.cost_per_age * ages) + deviation, 0)
        return np.minimum(special.ndtr(low) + special.ndtr(-high), 1), spent

    def draw(self, ages: Array, random: np.random.Generator) -> tuple[Array, Array]:
        drawn = random.normal(self.cost_mean, self.cost_sd, len(ages))
        return (drawn >= 0) & (drawn <= self._limit(ages)), drawn + self.cost_per_age * ages
