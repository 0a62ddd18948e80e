"""The entry point for constrained processes. It returns the unconstrained optimum if that is feasible."""

import attrs

from ...mdp import InputError, Solution
from ...mdp.errors import suggestion
from ...mdp.solution import Process
from ..default_method import listed, run_default
from ..options import Options
from .continuous_actions import settings_within_limits
from .finite_actions import randomised_within_limits

# The unconstrained optimum is accepted if it is inside each limit by this share, which exceeds any rounding.
CLEAR_MARGIN = 1e-6


def solve_within_limits(process: Process, options: Options) -> Solution:
    """The best policy within `options.limits`, with their shadow prices."""
    for name in options.limits:
        if name not in process.quantities:
            raise InputError(f"there is no quantity {name!r} to limit; {suggestion(name, process.quantities)}")
    free = run_default(process, attrs.evolve(options, limits={}, max_iterations=None))
    if free.converged and all(_is_clear(free.amount(name), limit) for name, limit in options.limits.items()):
        return attrs.evolve(free, shadow_prices=dict.fromkeys(options.limits, 0.0))
    method = randomised_within_limits if process.continuous is None else settings_within_limits
    return method(listed(process), options, run_default)


def _is_clear(amount: float, limit: float) -> bool:
    return amount <= limit - CLEAR_MARGIN * abs(limit)
