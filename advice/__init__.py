"""From maintenance records to replacement decisions.

`pipeline` takes a `study` through its steps. Each kind of fit has a file in `kinds`, and gives one of the `rules`. The
`policy` that follows it is checked in `validation`, and `planning` turns it into a work list and a forecast. Plots are
in `sojourn.advice.plots`, and reports in `sojourn.advice.report`.
"""

from .answer import Advice
from .batches import advise_groups, solve_fleet, sweep
from .pipeline import advise
from .validation.backtest_result import Backtest

__all__ = ["Advice", "Backtest", "advise", "advise_groups", "solve_fleet", "sweep"]
