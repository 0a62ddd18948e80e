"""The peak of a posterior distribution in a few parameters, and a weighted sample from it.

A log posterior here takes many points at once, as [point, parameter], so that a gradient costs one call.
"""

from collections.abc import Callable

import numpy as np

from ...mdp.numerics.arrays import Array

LogPosterior = Callable[[Array], Array]

GRADIENT_STEP = 1e-5
CURVATURE_STEP = 1e-3
# Draws come from a normal distribution this much wider than Laplace's approximation, to reach a skewed tail.
WIDENING = 1.3


def posterior_mode(log_posterior: LogPosterior, start: Array) -> Array:
    """The highest point that a quasi-Newton search reaches from `start`."""
    from scipy.optimize import minimize

    steps = GRADIENT_STEP * np.eye(len(start))

    def loss(point: Array) -> tuple[float, Array]:
        with np.errstate(all="ignore"):
            heights = np.nan_to_num(log_posterior(np.vstack([point, point + steps, point - steps])), nan=-1e100)
        above, below = heights[1:].reshape(2, -1)
        return -float(heights[0]), (below - above) / (2 * GRADIENT_STEP)

    return np.asarray(minimize(loss, start, jac=True, method="L-BFGS-B", options={"ftol": 1e-7}).x)


def posterior_draws(
    log_posterior: LogPosterior, mode: Array, count: int, least_curvature: float = 0.25
) -> tuple[Array, Array]:
    """Points, and their importance weights, which sum to 1. The draws are the same on every run."""
    size, steps = len(mode), CURVATURE_STEP * np.eye(len(mode))
    corners = [mode + one * steps[:, None] + other * steps[None] for one in (1, -1) for other in (1, -1)]
    both_up, up_down, down_up, both_down = log_posterior(np.reshape(corners, (-1, size))).reshape(4, size, size)
    curvatures, axes = np.linalg.eigh((up_down + down_up - both_up - both_down) / (4 * CURVATURE_STEP**2))
    normal = np.random.default_rng(0).normal(size=(count // 2, size))
    normal = np.r_[normal, -normal]
    points = mode + WIDENING * (normal / np.sqrt(np.maximum(curvatures, least_curvature))) @ axes.T
    with np.errstate(all="ignore"):
        logs = np.nan_to_num(log_posterior(points), nan=-np.inf) + (normal**2).sum(axis=1) / 2
    weights = np.exp(logs - logs.max())
    return points, weights / weights.sum()
