"""Simulation from whole replacement cycles, drawn as they would happen and not from the solved process."""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from ...mdp import InputError, Simulation
from ...mdp.numerics.arrays import Array
from ...mdp.simulation import Spread, check_run, ratio_estimate

CYCLES = 200_000
HORIZONS = 4000
CYCLES_IN_DEFAULT_HORIZON = 10
MAX_CYCLES_IN_HORIZON = 20_000


@attrs.frozen(eq=False)
class Cycles:
    """The length of each cycle, with the cost and failures that fall before its cut-off."""

    length: Array
    cost: Array
    failures: Array

    @classmethod
    def ending(cls, length: Array, failed: Array, costs: tuple[float, float], until: Array) -> "Cycles":
        """Cycles whose one cost, preventive or failure, comes at the end."""
        inside = length <= until
        return cls(length, np.where(failed, costs[1], costs[0]) * inside, (failed & inside) * 1.0)


# From a cut-off for each cycle wanted (infinite for none) to those cycles.
Draw = Callable[[Array, np.random.Generator], Cycles]


def long_run_rate(cycles: Cycles) -> tuple[float, float]:
    return ratio_estimate(cycles.cost, cycles.length)


def simulate_cycles(
    draw: Draw,
    seed: int,
    samples: int | None,
    horizon: Any,
    estimate: Callable[[Cycles], tuple[float, float]] = long_run_rate,
) -> Simulation:
    samples = CYCLES if samples is None else samples
    check_run(samples, horizon, seed)
    random = np.random.default_rng(seed)
    cycles = draw(np.full(samples, np.inf), random)
    mean_length = float(cycles.length.mean())
    if not mean_length > 0:
        raise InputError("this policy replaces every unit at age zero, so no time passes; give a later age")
    horizon = horizon or float(f"{CYCLES_IN_DEFAULT_HORIZON * mean_length:.1g}")
    if horizon > MAX_CYCLES_IN_HORIZON * mean_length:
        raise InputError(f"horizon {horizon:g} spans more than {MAX_CYCLES_IN_HORIZON:,} cycles; give a shorter one")
    left, cost, failures = np.full(HORIZONS, float(horizon)), np.zeros(HORIZONS), np.zeros(HORIZONS)
    while len(running := np.flatnonzero(left > 0)):
        # The slack lets a planned replacement at the very end of the horizon count, whatever the rounding.
        latest = draw(left[running] + 1e-12 * horizon, random)
        cost[running] += latest.cost
        failures[running] += latest.failures
        left[running] -= latest.length
    return Simulation(*estimate(cycles), horizon, {"cost": Spread.of(cost), "failures": Spread.of(failures)})


def mean_with_error(sample: Array) -> tuple[float, float]:
    return float(sample.mean()), float(sample.std(ddof=1) / np.sqrt(len(sample)))
