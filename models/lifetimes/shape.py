"""Solving a likelihood equation for a shape."""

from collections.abc import Callable

import numpy as np

from ...mdp.numerics.roots import upward_roots


def shape_where_zero(function: Callable[[float], float]) -> float:
    log_shape = upward_roots(lambda at: np.array([function(np.exp(at[0] - 20))]), np.array([10.0]), np.array([50.0]))
    return float(np.exp(log_shape[0] - 20))
