"""The cycle of age replacement under each criterion of Coolen-Schrijner and Coolen."""

from functools import cached_property

import numpy as np

from ...mdp import Effects, InputError
from ...mdp.numerics.arrays import Array
from ..cycles.timing import Timing
from ..lifetimes.base import Lifetime
from ..lifetimes.quadrature import Cumulative

LOG_STEP = 0.25  # of the Laplace variable; the trapezoid rule's error is about exp(-pi^2 / LOG_STEP)


class Renewal(Timing):
    """Expected cost over expected length, each discounted at the continuous `rate` if that is not zero.

    A cycle's expected discount is 1 - rate * length, so the ratio is the rate times the present value of all cycles.
    """

    def __init__(self, lifetime: Lifetime, preventive: float, failure: float, rate: float = 0.0) -> None:
        self._lifetime, self._preventive, self._failure, self._rate = lifetime, preventive, failure, rate
        self.grid = lifetime.grid
        if rate:
            self._discounted = Cumulative(lambda age: np.exp(-rate * age) * _split(lifetime, age), self.grid)

    def cycle(self, ages: Array) -> Effects:
        ages = np.minimum(ages, self.grid[-1])
        alive, failed = _split(self._lifetime, ages)
        if self._rate:
            length, earlier = self._discounted(ages)
            discount = np.exp(-self._rate * ages)
            cost = discount * (self._preventive * alive + self._failure * failed) + self._rate * self._failure * earlier
            return Effects(cost, length)
        cost = self._preventive * alive + self._failure * failed
        return Effects(cost, self._lifetime.time_alive(ages), None, {"failures": failed})

    def slope(self, ages: Array, gain: float) -> Array:
        return (
            _extra_risk(self._lifetime, self._failure - self._preventive, ages) - self._rate * self._preventive - gain
        )


class FiniteCycles(Timing):
    """The expected ratio of cost to length over k cycles, as a cost with a sojourn of one.

    Since 1/s is the integral of exp(-us), it is the integral over u of k (c_f A + c_p B) (A + B)^(k-1), where A and
    B are E[exp(-u length)] over the cycles that end in failure and in planned replacement.
    """

    accuracy = 1e-11

    def __init__(self, lifetime: Lifetime, preventive: float, failure: float, cycles: int) -> None:
        if cycles * lifetime.early_power <= 1 + 1e-9:
            raise InputError(
                f"the cost over {cycles} cycle{'s' * (cycles > 1)} is infinite for this lifetime, because very early "
                f"failures are too likely; give cycles above {1 / lifetime.early_power:.4g}, or leave it out"
            )
        self._lifetime, self._preventive, self._failure, self._cycles = lifetime, preventive, failure, cycles
        self.grid = lifetime.grid
        ends = np.log(1e-15 / (cycles * lifetime.mean)), np.log(40 / self.grid[0])
        self._laplace = np.exp(np.arange(*ends, LOG_STEP))[:, None]
        self._tables = Cumulative(self._transforms, self.grid)

    def _transforms(self, ages: Array) -> Array:
        return np.asarray(np.exp(-self._laplace[..., None] * ages) * _split(self._lifetime, ages)[:, None])

    def _terms(self, ages: Array) -> tuple[Array, Array, Array]:
        """For each u and T: exp(-uT), c_f A + c_p B, and log(A + B)."""
        with np.errstate(over="ignore", divide="ignore"):
            decay = np.exp(-self._laplace * ages)
            lost, earlier = self._laplace * self._tables(ages)
            alive, failed = _split(self._lifetime, ages)
            by_failure, by_plan = decay * failed + earlier, decay * alive
            log_both = np.where(lost < 0.5, np.log1p(-np.minimum(lost, 0.5)), np.log(by_failure + by_plan + 1e-300))
        return decay, self._failure * by_failure + self._preventive * by_plan, log_both

    def cycle(self, ages: Array) -> Effects:
        _, cost, log_both = self._terms(np.clip(ages, self.grid[0], self.grid[-1]))
        terms = LOG_STEP * self._laplace * self._cycles * cost * np.exp((self._cycles - 1) * log_both)
        # Past the last u the terms fall geometrically, at a pace set by the earliest failures.
        ratio = np.exp(LOG_STEP * (1 - self._cycles * self._lifetime.early_power))
        total = terms.sum(axis=0) + terms[-1] * ratio / (1 - ratio)
        with np.errstate(divide="ignore"):
            return Effects(total * np.maximum(self.grid[0] / ages, 1), np.ones(len(ages)))

    def slope(self, ages: Array, gain: float) -> Array:
        decay, cost, log_both = self._terms(ages)
        risk = _extra_risk(self._lifetime, self._failure - self._preventive, ages)
        change = risk - self._laplace * (self._preventive + (self._cycles - 1) * cost * np.exp(-log_both))
        return np.asarray((self._laplace * decay * np.exp((self._cycles - 1) * log_both) * change).sum(axis=0))

    def settings(self, gain: float) -> Array:
        return self._minima

    @cached_property
    def _minima(self) -> Array:
        return super().settings(0.0)  # with a sojourn of one, the gain moves no optimum


def _split(lifetime: Lifetime, ages: Array) -> Array:
    """The chances of surviving and of failing, each to full precision."""
    log_survival = lifetime.log_survival(ages)
    return np.stack([np.exp(log_survival), -np.expm1(log_survival)])


def _extra_risk(lifetime: Lifetime, extra_cost: float, ages: Array) -> Array:
    return np.asarray(extra_cost * lifetime.finite_hazard(ages))
