"""The probability of failing before the next decision, given the expected remaining life m. Decisions turn on this.

Degradation ends a life after a time R for which, with a standard normal variable E,

    log(R + c) = a + b log(m + c) + sigma E,   given that R > 0

so that errors are additive while m is below c and proportional above it. Accidents, which no reading predicts, add a
constant hazard. Times are in steps. The fit uses only whether and when each unit failed within one step of a forecast.
The probability is then averaged over the parameters' posterior distribution, so a small sample gets a wider margin.
"""

import numpy as np
from scipy import special

from ...mdp.numerics.arrays import Array
from .moments import Outcomes
from .posterior import posterior_draws, posterior_mode

# Normal priors on (a, log b, log c, log sigma), centred on a forecast that is unbiased and good to about a third.
PRIOR_MEANS = np.array([0.0, 0.0, 0.0, -1.3])
PRIOR_SPREADS = np.array([1.0, 0.4, 1.0, 1.2])
DRAWS = 400
# Forecasts and times that are this near to each other share one term of the likelihood.
LOG_MEAN_GRAIN = 0.01
TIME_GRAIN = 1 / 64
LEAST_SURVIVAL = 1e-6


def next_step_chances(outcomes: Outcomes, means: Array, step: float, grid: Array, cells: int) -> tuple[Array, float]:
    """The probability of wearing out in each cell of the next step, as [mean in `grid`, cell], and the accident rate.

    `means` go with `outcomes`.
    """
    failed = outcomes.failed & (outcomes.followed <= step)
    times = np.minimum(outcomes.followed / step, 1)
    keys = np.round(np.log1p(means / step) / LOG_MEAN_GRAIN) + 1j * (2 * np.round(times / TIME_GRAIN) + failed)
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    weights = np.bincount(group, outcomes.weight)
    means, times, failed = means[first] / step, times[first], failed[first]
    exposure = float(weights @ times)

    def log_posterior(points: Array) -> Array:
        """The last parameter is the square root of the accidents expected in the records, which may be zero."""
        accidents = points[:, -1:] ** 2 / exposure
        log_survival, hazard = _wearing_out(points[:, :-1], means, times)
        terms = log_survival - accidents * times
        terms[:, failed] += np.log(hazard[:, failed] + accidents + 1e-300)
        return np.asarray(terms @ weights - (((points[:, :-1] - PRIOR_MEANS) / PRIOR_SPREADS) ** 2).sum(axis=1) / 2)

    mode = posterior_mode(log_posterior, np.r_[PRIOR_MEANS, np.sqrt(weights @ failed / 10 + 0.1)])
    draws, chances = posterior_draws(
        lambda points: log_posterior(np.c_[points, np.full(len(points), mode[-1])]), mode[:-1], DRAWS
    )
    ends = np.linspace(0, 1, cells + 1)
    log_survival = _wearing_out(draws, np.repeat(grid / step, len(ends)), np.tile(ends, len(grid)))[0]
    survival = (chances @ np.exp(log_survival)).reshape(len(grid), -1)
    return np.maximum(-np.diff(survival, axis=1), 0) * (1 - LEAST_SURVIVAL), float(mode[-1] ** 2 / exposure / step)


def _wearing_out(points: Array, means: Array, times: Array) -> tuple[Array, Array]:
    """The log survival until each time, and the hazard then, as [point, forecast]."""
    shift, (power, offset, sigma) = points[:, :1], np.exp(np.clip(points[:, 1:].T[..., None], -20, 20))
    # Centred on a forecast of one step, about which the failures lie, so that the parameters hardly trade off.
    location = shift + np.log1p(offset) + power * np.log((means + offset) / (1 + offset))
    now, then = (np.log(offset) - location) / sigma, (np.log(times + offset) - location) / sigma
    lasting = special.log_ndtr(-then)
    hazard = np.exp(-(then**2) / 2 - lasting) / (np.sqrt(2 * np.pi) * sigma * (times + offset))
    return lasting - special.log_ndtr(-now), hazard
