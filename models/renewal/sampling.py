"""Monte Carlo simulation of replacement cycles. It draws real events, so it checks the solved process independently.

By the renewal reward theorem the long-run cost rate is

    E[cost of a cycle] / E[length of a cycle]

which is estimated from independent cycles. The totals up to a horizon come from running cycles end to end.
"""

from collections.abc import Callable
from functools import partial

import attrs
import numpy as np

from ...mdp import InputError, Simulation
from ...mdp.numerics.arrays import Array
from ...mdp.simulation import Spread, check_run, ratio_estimate

# The default number of cycles. It gives a standard error of about 0.2% of their spread.
CYCLES = 200_000
# Runs up to the horizon: enough to put 200 of them in each 5% tail that `Spread` reports.
HORIZONS = 4000
CYCLES_IN_DEFAULT_HORIZON = 10
# Each cycle within the horizon is a step of a Python loop, so this bounds the wait.
MAX_CYCLES_IN_HORIZON = 20_000
# This share of the horizon lets a planned replacement at its very end count, whatever the rounding.
HORIZON_SLACK = 1e-12


@attrs.frozen(eq=False)
class Cycles:
    """The length of each cycle, with the cost and failures that fall before its cut-off."""

    length: Array
    cost: Array
    failures: Array
    present_cost: Array | None = None  # discounted to the start of the cycle, where a model draws that

    @classmethod
    def ending(cls, length: Array, failed: Array, costs: tuple[float, float], until: Array) -> "Cycles":
        """Cycles whose one cost comes at the end, and counts if that is by the cut-off `until`.

        `costs` holds the preventive cost and then the failure cost.
        """
        preventive_cost, failure_cost = costs
        ended = length <= until
        cost = np.where(failed, failure_cost, preventive_cost)
        return cls(length, np.where(ended, cost, 0.0), (failed & ended).astype(float))


# From a cut-off for each cycle wanted (infinite for none) to those cycles.
Draw = Callable[[Array, np.random.Generator], Cycles]
# From whole cycles to a cost rate and its standard error.
Estimate = Callable[[Cycles], tuple[float, float]]


def long_run_rate(cycles: Cycles) -> tuple[float, float]:
    """Total cost over total length, and its standard error."""
    return ratio_estimate(cycles.cost, cycles.length)


def cost_rate_at(discount_rate: float) -> Estimate:
    """The estimate of the cost rate at this continuous discount rate, which may be zero."""
    return partial(_discounted_rate, discount_rate) if discount_rate else long_run_rate


def _discounted_rate(discount_rate: float, cycles: Cycles) -> tuple[float, float]:
    """The rate times the present value of all cycles, and its standard error. By default a cost falls at the end."""
    exponent = -discount_rate * cycles.length
    cost = cycles.cost * np.exp(exponent) if cycles.present_cost is None else cycles.present_cost
    return ratio_estimate(cost, -np.expm1(exponent) / discount_rate)


def mean_with_error(sample: Array) -> tuple[float, float]:
    """The mean of independent values, and its standard error."""
    return float(sample.mean()), float(sample.std(ddof=1) / np.sqrt(len(sample)))


def simulate_cycles(
    draw: Draw, seed: int, samples: int | None, horizon: float | None, estimate: Estimate = long_run_rate
) -> Simulation:
    """Estimate the cost rate from `samples` cycles, and the spread of cost and failures up to `horizon`.

    The default horizon is about ten cycles. Pass `estimate` for a criterion other than the long-run rate.
    """
    if samples is None:
        samples = CYCLES
    check_run(samples, horizon, seed)
    random = np.random.default_rng(seed)
    cycles = draw(np.full(samples, np.inf), random)
    mean_length = float(cycles.length.mean())
    if not mean_length > 0:
        raise InputError("this policy replaces every unit at age zero, so no time passes; give a later age")
    if horizon is None:
        horizon = _to_one_digit(CYCLES_IN_DEFAULT_HORIZON * mean_length)
    if horizon > MAX_CYCLES_IN_HORIZON * mean_length:
        raise InputError(f"horizon {horizon:g} spans more than {MAX_CYCLES_IN_HORIZON:,} cycles; give a shorter one")
    totals = _totals_until(horizon, draw, random)
    cost_rate, standard_error = estimate(cycles)
    return Simulation(cost_rate, standard_error, horizon, totals)


def _to_one_digit(number: float) -> float:
    return float(f"{number:.1g}")


def _totals_until(horizon: float, draw: Draw, random: np.random.Generator) -> dict[str, Spread]:
    """The spread of cost and failures over many runs from new, which all advance a cycle at a time."""
    time_left = np.full(HORIZONS, float(horizon))
    cost = np.zeros(HORIZONS)
    failures = np.zeros(HORIZONS)
    running = np.arange(HORIZONS)
    while len(running):
        latest = draw(time_left[running] + HORIZON_SLACK * horizon, random)
        cost[running] += latest.cost
        failures[running] += latest.failures
        time_left[running] -= latest.length
        running = np.flatnonzero(time_left > 0)
    return {"cost": Spread.of(cost), "failures": Spread.of(failures)}
