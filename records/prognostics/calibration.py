"""From forecasts and what followed them to a `RemainingLifeChain`, whose lives are weighted to match the records."""

import attrs
import numpy as np
from scipy import special

from ...mdp.continuous_state.grid import points_on_grid
from ...mdp.numerics.arrays import Array
from ...models.degradation.grid import gamma_on_grid
from ...models.remaining_life.chain import RemainingLifeChain
from ..histories.lives import Records
from .moments import Moments, Outcomes, fit_moments
from .next_step import next_step_chances
from .series import hat_basis

# Neighbouring states differ by this share of their remaining life plus a step. A grid adds variance of its own, so
# further out they lie a step apart, and then by the finer share.
NEAR_SPACING = 0.04
FAR_SPACING = 0.015
SHORTEST_FORECAST = 1 / 16  # steps
HEADROOM = 1.6  # times the longest forecast seen
CELLS_IN_LIFE = 300
FEWEST_CELLS = 3
MOST_CELLS = 16
# The log weight has knots at these normal scores u of the unweighted lives. Its prior is a random walk between them,
# plus a multiple of u^2 / 2, which widens or narrows the lives as a whole.
WEIGHT_SCORES = np.array([-6.0, -4.8, -3.6, -2.5, -1.5, -0.7, 0.1, 1.0, 2.0, 3.0, 4.0])
WEIGHT_RISE_SPREAD = 0.7
WIDENING_SPREAD = 0.4
FEWEST_NEW_UNITS = 10


@attrs.frozen(eq=False, kw_only=True)
class Evidence:
    """Forecasts made without the units concerned, with the age at each and a first guess at each remaining life."""

    outcomes: Outcomes
    ages: Array
    guess: Array

    def counted(self, counts: Array) -> "Evidence":
        """With each life counted this many times, less those counted zero times."""
        kept = counts[self.outcomes.life] > 0
        outcomes = attrs.evolve(self.outcomes, weight=counts[self.outcomes.life] * 1.0).subset(kept)
        return Evidence(outcomes=outcomes, ages=self.ages[kept], guess=self.guess[kept])


def calibrate(evidence: Evidence, step: float) -> tuple[Moments, RemainingLifeChain]:
    """What a raw forecast means, and the chain that the forecasts follow, with every length of life weighted alike."""
    outcomes = evidence.outcomes
    moments, left = fit_moments(outcomes, evidence.guess, SHORTEST_FORECAST * step)
    means = moments.mean(outcomes.forecast)
    # New units are described by those first seen youngest.
    firsts = np.flatnonzero(np.diff(outcomes.life, prepend=-1))
    entry = evidence.ages[firsts]
    young = firsts[entry <= max(step, np.sort(entry)[:FEWEST_NEW_UNITS][-1])]
    lives = evidence.ages[young] + means[young]
    grid = _grid(step, HEADROOM * max(means.max(), lives.max()))
    # A new unit's forecast errs by more than a later one of the same size. The chain learns the excess at once.
    errors = (left - means)[young] ** 2 - moments.variance(means[young])
    excess = np.average(errors, weights=outcomes.weight[young])
    placed = gamma_on_grid(lives**2 / excess, excess / lives, grid) if excess > 0 else points_on_grid(lives, grid)
    start = outcomes.weight[young] @ placed
    cells = int(np.clip(np.ceil(CELLS_IN_LIFE * step / lives.mean()), FEWEST_CELLS, MOST_CELLS))
    # Student's allowance for a mean and a variance that are both estimated.
    widening = (outcomes.failures + 1) / max(outcomes.failures - 3, 1)
    failing, accident_rate = next_step_chances(outcomes, means, step, grid, cells)
    return moments, RemainingLifeChain(
        step=step,
        means=grid,
        deviations=np.sqrt(widening * moments.variance(grid)),
        failing=failing,
        accident_rate=accident_rate,
        start=start / start.sum(),
        weight_ages=[0.0],
        log_weights=[0.0],
    )


def _grid(step: float, longest: float) -> Array:
    means = [SHORTEST_FORECAST * step]
    while means[-1] < max(longest, 2 * step):
        means.append(means[-1] + min(NEAR_SPACING * (means[-1] + step), max(step, FAR_SPACING * means[-1])))
    return np.array(means)


def matched_to_lives(prognosis: RemainingLifeChain, records: Records) -> RemainingLifeChain:
    """With the weights on lengths of life that are likeliest, given the records' failures, suspensions and entries."""
    from scipy.optimize import minimize

    chances, times = prognosis.endings
    lives = prognosis.start @ chances + 1e-15
    knots = np.unique(np.interp(special.ndtr(WEIGHT_SCORES), np.cumsum(lives), times))
    basis = hat_basis(times, knots)
    failed = records.counts * records.failed
    edges = np.arange(1, len(times)) * prognosis.cell
    failures = np.bincount(np.searchsorted(edges, records.age), failed, len(times))
    accident_chance = prognosis.accident_rate * prognosis.cell

    def outlasting(ages: Array, counts: Array) -> Array:
        return np.bincount(np.minimum(np.searchsorted(times, ages), len(times) - 1), counts, len(times))

    # Each suspension multiplies the likelihood by the weighted chance of a longer life, and each entry divides it.
    powers = outlasting(records.age, records.counts - failed) - outlasting(records.entry, records.counts)
    walk = WEIGHT_RISE_SPREAD * np.tri(len(knots))
    widening = WIDENING_SPREAD * special.ndtri(np.interp(knots, times, np.cumsum(lives)).clip(max=1 - 1e-9)) ** 2 / 2
    precision = np.linalg.inv(walk @ walk.T + np.outer(widening, widening))

    def loss(logs: Array) -> tuple[float, Array]:
        weighted = lives * np.exp(basis @ logs)
        longer = np.cumsum(weighted[::-1])[::-1]
        failing = weighted + accident_chance * longer
        height = failures @ np.log(failing) + powers @ np.log(longer) - logs @ precision @ logs / 2
        by_cell = failures / failing + np.cumsum(powers / longer + accident_chance * failures / failing)
        slope = (weighted * by_cell) @ basis - precision @ logs
        return -float(height), -slope

    found = minimize(loss, np.zeros(len(knots)), jac=True, method="L-BFGS-B", bounds=[(-30, 30)] * len(knots))
    return prognosis.reweighted(knots, found.x)
