"""Records to decisions. Plots are in `sojourn.advice.plots`, and reports in `sojourn.advice.report`."""

from .advising import advise
from .answer import Advice
from .fleets import advise_groups, solve_fleet, sweep

__all__ = ["Advice", "advise", "advise_groups", "solve_fleet", "sweep"]
