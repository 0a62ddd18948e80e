"""Solving the likelihood equation for a distribution's shape, once its scale has been eliminated."""

from collections.abc import Callable

import numpy as np

from ...mdp.numerics.arrays import Array
from ...mdp.numerics.roots import upward_roots

# Shapes from 5e-5 to 1e13: from lives that span every float, to lives that are all but equal.
LEAST_LOG_SHAPE = -10.0
GREATEST_LOG_SHAPE = 30.0
# The root finder's tolerance is relative, so the logarithm is shifted to keep its bracket away from zero.
LOG_SHIFT = 20.0


def shape_where_zero(function: Callable[[float], float]) -> float:
    """The shape at which a rising function of the shape crosses zero."""

    def of_shifted_log(shifted: Array) -> Array:
        return np.array([function(np.exp(shifted[0] - LOG_SHIFT))])

    low = np.array([LEAST_LOG_SHAPE + LOG_SHIFT])
    high = np.array([GREATEST_LOG_SHAPE + LOG_SHIFT])
    (root,) = upward_roots(of_shifted_log, low, high)
    return float(np.exp(root - LOG_SHIFT))
