"""Simulation of a policy, as many paths at once."""

from collections.abc import Callable, Mapping
from numbers import Integral, Real
from typing import Any

import attrs
import numpy as np

from .errors import InputError, warn
from .numerics.arrays import Array, Sparse
from .process import SMDP
from .product import ProductProcess
from .solution import Evaluation

PATHS = 1000
HORIZON_STEP_LIMIT = 200_000


@attrs.frozen
class Spread:
    """How an amount varies between simulated planning horizons."""

    mean: float
    sd: float
    p5: float
    p50: float
    p95: float

    @classmethod
    def of(cls, sample: Array) -> "Spread":
        quantiles = np.quantile(sample, [0.05, 0.5, 0.95], method="inverted_cdf")
        return cls(float(sample.mean()), float(sample.std(ddof=1)), *map(float, quantiles))


@attrs.frozen
class Simulation:
    """An estimate of the cost rate. `totals` holds the cost, failures and so on from new until `horizon`."""

    cost_rate: float
    standard_error: float
    horizon: float
    totals: Mapping[str, Spread]

    def to_dict(self) -> dict[str, Any]:
        return attrs.asdict(self)


def check_run(samples: Any, horizon: Any, seed: Any) -> None:
    if not isinstance(samples, Integral) or not 100 <= int(samples) <= 10**8:
        raise InputError(f"samples is {samples!r}; give a whole number from 100 to 100,000,000")
    if horizon is not None and not (isinstance(horizon, Real) and 0 < float(horizon) < np.inf):
        raise InputError(f"horizon is {horizon!r}; give a length of time above zero")
    check_seed(seed)


def check_seed(seed: Any) -> None:
    if not isinstance(seed, Integral) or int(seed) < 0:
        raise InputError(f"seed is {seed!r}; give a whole number, zero or more")


def ratio_estimate(cost: Array, time: Array) -> tuple[float, float]:
    """Total cost over total time, and its standard error, from independent samples."""
    rate = float(cost.sum() / time.sum())
    return rate, float((cost - rate * time).std() / np.sqrt(max(len(cost) - 1, 1)) / time.mean())


class RowSampler:
    """Draws a column from given rows of a sparse matrix of probabilities."""

    def __init__(self, matrix: Sparse) -> None:
        self._matrix, self._totals = matrix, np.concatenate([[0.0], np.cumsum(matrix.data)])

    def __call__(self, rows: Array, random: np.random.Generator) -> Array:
        first, stop = self._matrix.indptr[rows], self._matrix.indptr[rows + 1]
        entry = np.searchsorted(self._totals, self._totals[first] + random.random(len(rows)), side="right") - 1
        return np.asarray(self._matrix.indices[np.clip(entry, first, stop - 1)], np.int64)


# From states to the next states, the time taken, and the amounts incurred.
_Advance = Callable[[Array], tuple[Array, Array, dict[str, Array]]]


def simulate_policy(
    policy: Evaluation, *, seed: int = 0, samples: int = 1_000_000, horizon: float | None = None
) -> Simulation:
    """Follow a policy for `samples` decisions in all.

    Each step incurs its expected amounts and lasts its mean sojourn, or an exponential one where the process says
    so. The spread over the horizon therefore leaves out what varies within a step.
    """
    check_run(samples, horizon, seed)
    random, process = np.random.default_rng(seed), policy.process
    paths = min(PATHS, samples)
    if isinstance(process, ProductProcess):
        advance, visits = _product_step(process, policy.pairs, random), policy.time_shares()
        classes, shares = np.zeros(len(visits), int), visits
    else:
        chain = policy.long_run_chain
        advance, visits = _pair_step(process, policy, random), chain.visits(process.start)
        classes, shares = np.maximum(chain.classes, 0), visits * chain.effective_time
    # Paths begin in the long-run distribution, so that no warm-up biases them.
    weights = np.bincount(classes, shares)
    chances = visits * weights[classes] / np.maximum(np.bincount(classes, visits), 1e-300)[classes]
    states = random.choice(len(visits), paths, p=chances / chances.sum())
    group, cost, time = classes[states], np.zeros(paths), np.zeros(paths)
    steps = samples // paths
    for _ in range(steps):
        states, elapsed, amounts = advance(states)
        cost, time = cost + amounts["cost"], time + elapsed
    if not np.bincount(group, time)[group].all():
        raise InputError(f"no time passed in some paths of {samples} samples; ask for more")
    estimates = np.array([ratio_estimate(cost[group == one], time[group == one]) for one in np.unique(group)])
    counts = np.unique(group, return_counts=True)[1] / paths
    rate = float(counts @ estimates[:, 0])
    variance = counts**2 @ estimates[:, 1] ** 2 + counts @ (estimates[:, 0] - rate) ** 2 / paths
    horizon = horizon or 100 * float(time.mean()) / steps
    return Simulation(rate, float(np.sqrt(variance)), horizon, _totals(advance, process.start, horizon))


def _totals(advance: _Advance, start: int, horizon: float) -> dict[str, Spread]:
    states, time = np.full(PATHS, start), np.zeros(PATHS)
    totals: dict[str, Array] = {}
    for _ in range(HORIZON_STEP_LIMIT):
        running = time < horizon
        if not running.any():
            return {name: Spread.of(amounts) for name, amounts in totals.items()}
        states, elapsed, amounts = advance(states)
        totals = {name: totals.get(name, 0) + running * amount for name, amount in amounts.items()}
        time += elapsed
    warn(f"the horizon {horizon:g} takes more than {HORIZON_STEP_LIMIT:,} decisions, so no totals are given for it")
    return {}


def _pair_step(process: SMDP, policy: Evaluation, random: np.random.Generator) -> _Advance:
    from scipy import sparse

    move, choose = RowSampler(process.transition), None
    if policy.mixture is not None:
        choose = RowSampler(sparse.csr_array((policy.mixture, np.arange(process.pair_count), process.first_pair)))
    amounts = {"cost": -process.cost if process.maximise else process.cost, **process.quantities}

    def advance(states: Array) -> tuple[Array, Array, dict[str, Array]]:
        pairs = policy.pairs[states] if choose is None else choose(states, random)
        elapsed = process.sojourn[pairs]
        if process.discounting == "exponential":
            elapsed = random.exponential(elapsed)
        return move(pairs, random), elapsed, {name: amount[pairs] for name, amount in amounts.items()}

    return advance


def _product_step(process: ProductProcess, policy: Array, random: np.random.Generator) -> _Advance:
    moves = [RowSampler(part.transition) for part in process.parts]

    def advance(states: Array) -> tuple[Array, Array, dict[str, Array]]:
        pairs = policy[states]
        following = [move(own, random) for move, own in zip(moves, process.part_pairs(pairs), strict=True)]
        amounts = {name: process.amounts_at(pairs, name) for name in process.quantities}
        states = np.asarray(np.ravel_multi_index(following, process.shape))
        return states, np.ones(len(states)), {"cost": process.amounts_at(pairs), **amounts}

    return advance
