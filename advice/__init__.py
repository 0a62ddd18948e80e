"""Records to decisions. Plots are in `sojourn.advice.plots`, and reports in `sojourn.advice.report`."""

from .answer import Advice
from .batches import advise_groups, solve_fleet, sweep
from .pipeline import advise
from .validation.backtest_result import Backtest

__all__ = ["Advice", "Backtest", "advise", "advise_groups", "solve_fleet", "sweep"]
