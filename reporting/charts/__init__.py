"""Charts. Each function draws on the Matplotlib axes given, or on new ones, and returns them."""

from .costs import plot_cost_curve, plot_criteria
from .decisions import plot_decisions
from .fits import plot_effects, plot_survival
from .probability import plot_probability
from .solutions import plot_convergence, plot_policy, plot_policy_graph
from .style import NO_UNITS
from .validation import plot_backtest, plot_sensitivity

__all__ = [
    "NO_UNITS",
    "plot_backtest",
    "plot_convergence",
    "plot_cost_curve",
    "plot_criteria",
    "plot_decisions",
    "plot_effects",
    "plot_policy",
    "plot_policy_graph",
    "plot_probability",
    "plot_sensitivity",
    "plot_survival",
]
