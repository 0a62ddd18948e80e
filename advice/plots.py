"""Charts. Each function draws on the Matplotlib axes given, or on new ones, and returns them.

`sojourn.reporting.charts` draws them. The functions defined here first solve what their chart compares.
"""

from matplotlib.axes import Axes

from ..mdp import InputError
from ..models import TimedResult, Units
from ..reporting import charts
from ..reporting.charts import (
    NO_UNITS,
    plot_backtest,
    plot_convergence,
    plot_cost_curve,
    plot_decisions,
    plot_effects,
    plot_policy,
    plot_policy_graph,
    plot_probability,
    plot_survival,
)
from .age_criteria import compare_criteria
from .answer import Advice, with_sensitivity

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


def plot_criteria(result: TimedResult, ax: Axes | None = None, units: Units = NO_UNITS) -> Axes:
    """Draw the cost curves of age replacement under several criteria, each with its optimum.

    They are the long-run (renewal) cost, the cost over one cycle, two, and the model's own number or else three,
    and the discounted cost if the model has a discount. A criterion whose cost is infinite is left out.

    Parameters
    ----------
    result : Result
        From `solve`, for an `AgeReplacement`.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default on a new figure.
    units : Units, optional
        The words for time and money in the labels.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Raises
    ------
    InputError
        If the result is of another model.
    """
    criteria = compare_criteria(result)
    if not criteria:
        raise InputError("only age replacement has criteria to compare")
    return charts.plot_criteria(result, ax, units, criteria=criteria)


def plot_sensitivity(advice: Advice, ax: Axes | None = None) -> Axes:
    """Draw the predicted saving against the ratio of the failure cost to the preventive cost.

    The policy is found afresh at each ratio. The saving is against running to failure and, if the policy
    takes readings, also against the best single replacement age. Where repairs make the cost of running to
    failure unbounded, the best replacement age is drawn instead.

    Parameters
    ----------
    advice : Advice
        From `advise`. It need not have been asked for `sensitivity`.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.
    """
    return charts.plot_sensitivity(with_sensitivity(advice), ax)
