"""A ceiling on the risk score.

A unit with alarming readings still takes a while to fail, so its hazard levels off. A straight line through such
records is too shallow, and overstates the risk of the middling readings at which the decision is made. A logistic
curve, straight below and level above, mends that where the records clearly call for it. The changing part
of the score becomes

    ceiling - log(1 + exp(ceiling - slope * score))
"""

import attrs
import numpy as np
from scipy import special

from ...mdp.numerics.arrays import Array
from ..histories.lives import Records
from .hazard import Hazard
from .likelihood import Exposure

LEAST_SHAPE = 0.25  # nearer zero, all the risk of a life would fall in its first interval
STEEPEST = 5.0  # times the straight line's slope


def saturated(hazard: Hazard, records: Records) -> Hazard:
    """The hazard with a ceiling, and its slope and baseline fitted again, if that is better by the BIC."""
    if not hazard.varying.any():
        return hazard
    from scipy.optimize import minimize

    exposure, (fixed, changing) = Exposure(records), hazard.scores(records)
    failed, weights, total = exposure.failed, exposure.failure_weights, exposure.failures
    middle = float(np.median(changing[failed]))
    changing = changing - middle

    def profile(shape: float, scores: Array) -> tuple[float, float, Array, Array]:
        level, by_stop, gained = exposure.at_best_level(shape, fixed + scores)
        return float(total * (np.log(shape) + level) + weights @ scores[failed]), level, by_stop, gained

    def loss(at: Array) -> tuple[float, Array]:
        shape, above = np.exp(at[0]), at[1] * changing - at[2]
        height, _, by_stop, gained = profile(shape, -np.logaddexp(0, -above))
        pull = -gained
        pull[failed] += weights
        pull *= special.expit(-above)
        by_shape = total - shape * (by_stop @ exposure.log_stop - (by_stop - gained) @ exposure.log_start)
        return -height / total, -np.array([by_shape, pull @ changing, -pull.sum()]) / total

    degenerate = hazard.shape < LEAST_SHAPE / 2
    floor = np.log(LEAST_SHAPE if degenerate else min(LEAST_SHAPE, hazard.shape))
    bounds = [(floor, 6), (0.2, STEEPEST), (None, None)]
    start = [max(np.log(hazard.shape), floor), 1, 1]
    found = minimize(loss, start, jac=True, method="L-BFGS-B", bounds=bounds, options={"ftol": 1e-14, "gtol": 1e-8})
    gain = -found.fun * total - profile(hazard.shape, changing)[0]
    if not degenerate and not 2 * gain > max(np.log(total), 3.84):
        return hazard
    shape, slope, ceiling = float(np.exp(found.x[0])), found.x[1], float(found.x[2] + found.x[1] * middle)
    level = profile(shape, ceiling - np.logaddexp(0, found.x[2] - slope * changing))[1]
    coefficients = hazard.coefficients * np.where(hazard.varying, slope, 1)
    return attrs.evolve(
        hazard, shape=shape, log_scale=exposure.log_unit - level / shape, coefficients=coefficients, ceiling=ceiling
    )
