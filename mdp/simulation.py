"""Monte Carlo simulation of a policy, with many sample paths at once.

The paths are independent. With `cost` and `time` the totals of each of n paths in one recurrent class:

    rate            = sum(cost) / sum(time)
    standard error  = sd(cost - rate * time) / (sqrt(n) * mean(time))

Where a policy has several recurrent classes, their rates are averaged by the share of the paths in each.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from numbers import Integral, Real
from typing import Any, NamedTuple

import attrs
import numpy as np
from scipy import sparse

from .errors import InputError, warn
from .evaluation.present_value import valued_at
from .factored.process import ProductProcess
from .numerics.arrays import TINY, Array, Sparse
from .pairs.discounting import RateDiscounting
from .process import SMDP
from .solution import Evaluation

# Paths followed at once: enough for a 5% quantile, and for NumPy's work to outweigh Python's.
PATHS = 1000
# Fewer samples give no usable standard error, and more take too long or too much memory.
MIN_SAMPLES = 100
MAX_SAMPLES = 100_000_000
# The default horizon, in mean sojourns: long enough that the first state matters little.
HORIZON_SOJOURNS = 100
# Ends the wait for a horizon that is far longer than the sojourns.
HORIZON_STEP_LIMIT = 200_000


@attrs.frozen
class Spread:
    """How an amount varies between simulated planning horizons.

    Attributes
    ----------
    mean : float
        The mean of the simulated totals.
    sd : float
        Their standard deviation. It describes one horizon's total, and is not the error of the mean.
    p5, p50, p95 : float
        Their 5th, 50th and 95th percentiles, each a total that occurred.
    """

    mean: float
    sd: float
    p5: float
    p50: float
    p95: float

    @classmethod
    def of(cls, sample: Array) -> Spread:
        """The spread of a sample with one total for each simulated horizon."""
        p5, p50, p95 = np.quantile(sample, [0.05, 0.5, 0.95], method="inverted_cdf")
        return cls(
            mean=float(sample.mean()), sd=float(sample.std(ddof=1)), p5=float(p5), p50=float(p50), p95=float(p95)
        )


@attrs.frozen
class Simulation:
    """An estimate of a policy's cost rate, and of what it costs over a planning horizon.

    Attributes
    ----------
    cost_rate : float
        The estimated long-run cost per unit time, or the reward if the process maximises.
    standard_error : float
        The standard error of that estimate.
    horizon : float
        The length of time that `totals` covers.
    totals : mapping of str to Spread
        The "cost", and each quantity such as "failures", from new until `horizon`.
    """

    cost_rate: float
    standard_error: float
    horizon: float
    totals: Mapping[str, Spread]

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain values, ready for JSON."""
        return attrs.asdict(self)


def simulate_policy(
    policy: Evaluation, *, seed: int = 0, samples: int = 1_000_000, horizon: float | None = None
) -> Simulation:
    """Follow a policy by simulation, to check its cost rate and see how its costs vary.

    Each step incurs its expected amounts and lasts its mean sojourn, or an exponential one where the process says
    so. What accrues per unit time does so for as long as the step lasts. The spread over the horizon leaves out
    whatever else varies within a step. Nothing is discounted.

    Parameters
    ----------
    policy : Evaluation
        A result of `solve` or `evaluate`.
    seed : int
        The same seed gives the same result.
    samples : int
        The number of decisions, over all paths, from which the cost rate is estimated: 100 to 100,000,000.
    horizon : float, optional
        The length of time for the totals, by default 100 mean sojourns, or for a policy found with `discount=1` until
        every path is absorbed. A step begun before the end counts in full, but for what accrues after the end.

    Returns
    -------
    Simulation

    Raises
    ------
    InputError
        If an argument is out of range, or the policy is for a finite horizon.

    Examples
    --------
    >>> from sojourn.mdp import SMDP, simulate_policy
    >>> from sojourn.solvers import solve
    >>> solution = solve(SMDP.from_pairs(state=[0, 1], cost=[0, 6], transition=[[0.8, 0.2], [1, 0]]))
    >>> run = simulate_policy(solution, samples=100_000, horizon=50)
    >>> round(solution.gain, 1), round(run.cost_rate, 1)
    (1.0, 1.0)
    >>> run.totals["cost"].p50
    48.0
    """
    check_run(samples, horizon, seed)
    random = np.random.default_rng(seed)
    process = policy.process
    if isinstance(process, ProductProcess):
        advance = _product_stepper(process, policy.pairs, random)
    else:
        advance = _pair_stepper(valued_at(process, None), policy, random)

    paths = min(PATHS, samples)
    steps = samples // paths
    states, path_classes = _long_run_starts(policy, paths, random)
    cost = np.zeros(paths)
    time = np.zeros(paths)
    for _ in range(steps):
        step = advance(states)
        states = step.next_states
        cost += step.amount("cost", step.elapsed)
        time += step.elapsed
    class_times = np.bincount(path_classes, time)
    if not class_times[path_classes].all():
        raise InputError(f"no time passed in some paths of {samples} samples; ask for more")

    rate, standard_error = estimate_over_classes(cost, time, path_classes)
    if horizon is None and policy.discount == 1:
        absorbed = policy.long_run_chain.classes >= 0
        return Simulation(rate, standard_error, *_absorption_totals(advance, process.start, absorbed))
    if horizon is None:
        horizon = HORIZON_SOJOURNS * float(time.mean()) / steps
    return Simulation(rate, standard_error, horizon, _horizon_totals(advance, process.start, horizon))


def check_run(samples: object, horizon: object, seed: object) -> None:
    """Raise InputError unless these can be the settings of a simulation."""
    if not isinstance(samples, Integral) or not MIN_SAMPLES <= int(samples) <= MAX_SAMPLES:
        raise InputError(f"samples is {samples!r}; give a whole number from {MIN_SAMPLES} to {MAX_SAMPLES:,}")
    if horizon is not None and not (isinstance(horizon, Real) and 0 < float(horizon) < np.inf):
        raise InputError(f"horizon is {horizon!r}; give a length of time above zero")
    check_seed(seed)


def check_seed(seed: object) -> None:
    """Raise InputError unless this is a whole number, zero or more."""
    if not isinstance(seed, Integral) or int(seed) < 0:
        raise InputError(f"seed is {seed!r}; give a whole number, zero or more")


def ratio_estimate(cost: Array, time: Array) -> tuple[float, float]:
    """Total cost over total time, and its standard error, from independent samples."""
    rate = float(cost.sum() / time.sum())
    degrees_of_freedom = max(len(cost) - 1, 1)
    return rate, float((cost - rate * time).std() / np.sqrt(degrees_of_freedom) / time.mean())


class RowSampler:
    """Draws a column from given rows of a sparse matrix of probabilities."""

    def __init__(self, matrix: Sparse) -> None:
        self._matrix = matrix
        # One running sum over all rows lets a single search serve every draw.
        self._cumulative = np.concatenate([[0.0], np.cumsum(matrix.data)])

    def __call__(self, rows: Array, random: np.random.Generator) -> Array:
        """One column for each of `rows`."""
        first = self._matrix.indptr[rows]
        last = self._matrix.indptr[rows + 1] - 1
        targets = self._cumulative[first] + random.random(len(rows))
        entries = np.searchsorted(self._cumulative, targets, side="right") - 1
        entries = np.clip(entries, first, last)  # rounding in the running sum can carry a draw into the next row
        return np.asarray(self._matrix.indices[entries], np.int64)


class _Step(NamedTuple):
    """What one decision leads to on each path."""

    next_states: Array
    elapsed: Array
    amounts: dict[str, Array]
    per_time: Mapping[str, Array] = {}

    def amount(self, name: str, length: Array) -> Array:
        """What is paid at the start, and what accrues in this length of time."""
        if name not in self.per_time:
            return self.amounts[name]
        return np.asarray(self.amounts[name] + self.per_time[name] * length)


# Takes each path, given by its state, through one decision.
_Stepper = Callable[[Array], _Step]


def _long_run_starts(policy: Evaluation, paths: int, random: np.random.Generator) -> tuple[Array, Array]:
    """A first state for each path, and its recurrent class. They are drawn from the stationary distribution."""
    if isinstance(policy.process, ProductProcess):
        time_shares = policy.time_shares()
        visits = time_shares  # every sojourn is 1
        classes = np.zeros(len(visits), int)
    else:
        chain = policy.long_run_chain
        visits = chain.visits(policy.process.start)
        time_shares = visits * chain.effective_time
        classes = np.maximum(chain.classes, 0)  # transient states have no visits, so any class will do for them
    # A class is drawn by the probability of ending in it, and a state within it by its share of the decisions.
    class_chances = np.bincount(classes, time_shares)
    class_visits = np.maximum(np.bincount(classes, visits), TINY)
    chances = visits * class_chances[classes] / class_visits[classes]
    states = random.choice(len(visits), paths, p=chances / chances.sum())
    return states, classes[states]


def estimate_over_classes(cost: Array, time: Array, path_classes: Array) -> tuple[float, float]:
    """The mean of the recurrent classes' cost rates, weighted by their paths, and its standard error."""
    paths = len(path_classes)
    classes, counts = np.unique(path_classes, return_counts=True)
    weights = counts / paths
    estimates = [ratio_estimate(cost[path_classes == one], time[path_classes == one]) for one in classes]
    rates, errors = np.array(estimates).T
    rate = float(weights @ rates)
    variance_within = weights**2 @ errors**2
    variance_between = weights @ (rates - rate) ** 2 / paths
    return rate, float(np.sqrt(variance_within + variance_between))


def _horizon_totals(advance: _Stepper, start: int, horizon: float) -> dict[str, Spread]:
    """The spread of each amount over paths that run from `start` until `horizon`."""
    states = np.full(PATHS, start)
    time = np.zeros(PATHS)
    totals: dict[str, Array] = {}
    for _ in range(HORIZON_STEP_LIMIT):
        running = time < horizon
        if not running.any():
            return {name: Spread.of(total) for name, total in totals.items()}
        step = advance(states)
        states = step.next_states
        within = np.minimum(step.elapsed, horizon - time)
        for name in step.amounts:
            totals[name] = totals.get(name, 0.0) + np.where(running, step.amount(name, within), 0.0)
        time += step.elapsed
    warn(f"the horizon {horizon:g} takes more than {HORIZON_STEP_LIMIT:,} decisions, so no totals are given for it")
    return {}


def _absorption_totals(advance: _Stepper, start: int, absorbed: Array) -> tuple[float, dict[str, Spread]]:
    """The longest time that a path took from `start` to a state marked `absorbed`, and the spread of each amount."""
    states = np.full(PATHS, start)
    time = np.zeros(PATHS)
    totals: dict[str, Array] = {}
    for _ in range(HORIZON_STEP_LIMIT):
        running = ~absorbed[states]
        step = advance(states)
        states = step.next_states
        for name in step.amounts:
            totals[name] = totals.get(name, 0.0) + np.where(running, step.amount(name, step.elapsed), 0.0)
        time += np.where(running, step.elapsed, 0.0)
        if absorbed[states].all():
            return float(time.max()), {name: Spread.of(total) for name, total in totals.items()}
    warn(f"absorption takes more than {HORIZON_STEP_LIMIT:,} decisions, so no totals are given for it")
    return float(time.max()), {}


def _pair_stepper(process: SMDP, policy: Evaluation, random: np.random.Generator) -> _Stepper:
    draw_state = RowSampler(process.transition)
    draw_pair = None
    if policy.mixture is not None:
        chances_by_state = sparse.csr_array((policy.mixture, np.arange(process.pair_count), process.first_pair))
        draw_pair = RowSampler(chances_by_state)
    amounts = {"cost": -process.cost if process.maximise else process.cost, **process.quantities}
    per_time = _amounts_per_time(process)
    amounts |= {name: amounts[name] - accruing * process.sojourn for name, accruing in per_time.items()}
    law = process.discounting

    def advance(states: Array) -> _Step:
        pairs = policy.pairs[states] if draw_pair is None else draw_pair(states, random)
        elapsed = process.sojourn[pairs]
        if law == "exponential":
            elapsed = random.exponential(elapsed)
        elif isinstance(law, RateDiscounting):
            exponential = law.by_rates[pairs] | (law.others == "exponential")
            elapsed = np.where(exponential, random.exponential(elapsed), elapsed)
        at_start = {name: amount[pairs] for name, amount in amounts.items()}
        accruing = {name: amount[pairs] for name, amount in per_time.items()}
        return _Step(draw_state(pairs, random), elapsed, at_start, accruing)

    return advance


def _amounts_per_time(process: SMDP) -> dict[str, Array]:
    """What accrues in each pair, by name, with the cost in the user's sign."""
    accrual = process.accrual
    if accrual is None:
        return {}
    cost = -accrual.cost.per_time if process.maximise else accrual.cost.per_time
    return {"cost": cost} | {name: parts.per_time for name, parts in accrual.quantities.items()}


def _product_stepper(process: ProductProcess, policy: Array, random: np.random.Generator) -> _Stepper:
    samplers = [RowSampler(part.transition) for part in process.parts]

    def advance(states: Array) -> _Step:
        pairs = policy[states]
        part_states = [draw(own, random) for draw, own in zip(samplers, process.part_pairs(pairs), strict=True)]
        next_states = np.asarray(np.ravel_multi_index(part_states, process.shape))
        quantities = {name: process.amounts_at(pairs, name) for name in process.quantities}
        return _Step(next_states, np.ones(len(states)), {"cost": process.amounts_at(pairs), **quantities})

    return advance
