"""Charts. Each function draws on the Matplotlib axes given, or on new ones, and returns them."""

from ..reporting.charts import (
    plot_backtest,
    plot_convergence,
    plot_cost_curve,
    plot_criteria,
    plot_decisions,
    plot_effects,
    plot_policy,
    plot_policy_graph,
    plot_probability,
    plot_sensitivity,
    plot_survival,
)

__all__ = [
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
