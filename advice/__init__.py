"""Records to decisions. Plots are in `sojourn.advice.plots`, and reports in `sojourn.advice.report`."""

from .advising import advise
from .answer import Advice
from .evidence.backtest_result import Backtest
from .fleets import advise_groups, solve_fleet, sweep

__all__ = ["Advice", "Backtest", "advise", "advise_groups", "solve_fleet", "sweep"]
