"""The expected total cost until absorption."""

from collections.abc import Callable

from ..mdp import SMDP, InputError, Solution
from .options import Options


def total_cost(process: SMDP, options: Options, solve: Callable[[SMDP, Options], Solution]) -> Solution:
    """`solve` solves a process by the user's method. `options.discount` is None."""
    raise InputError("discount is 1; give a factor per unit time from 0 to below 1")
