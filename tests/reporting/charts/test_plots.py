import numpy as np
import pytest
from fleets import COSTS, TRUTH
from matplotlib.figure import Figure

from sojourn.advice import advise, plots
from sojourn.models import AgeReplacement, Weibull
from sojourn.records import simulate_records
from sojourn.reporting.charts.forecasts import plot_forecast
from sojourn.solvers import solve

pytestmark = pytest.mark.filterwarnings("ignore::sojourn.mdp.SojournWarning")


def test_the_cost_curve_is_drawn_on_the_axes_given():
    result = solve(AgeReplacement(lifetime=Weibull(2, 1), **COSTS))
    ax = Figure().subplots()
    assert plots.plot_cost_curve(result, ax) is ax
    assert ax.get_xlabel() and ax.get_ylabel()
    assert ax.lines[0].get_ydata().min() == pytest.approx(result.cost_rate, rel=1e-3)


def test_the_decision_chart_has_a_point_for_each_unit_in_service():
    advice = advise(simulate_records(TRUTH, 400, longest=150), covariates="risk", **COSTS)
    ax = plots.plot_decisions(advice)
    points = [drawn.get_offsets() for drawn in ax.collections if drawn.get_label().startswith("Unit")]
    assert sorted(np.concatenate(points)[:, 0]) == sorted(advice.units.age)
    assert not ax.texts  # the legend names the histories, so no label can cover a point


def test_the_forecast_chart_draws_each_periods_mean_and_interval():
    def period(end, mean, low, high):
        never = {"cost": {"mean": 2 * mean, "p05": 2 * low, "p95": 2 * high}}
        return {"end": end, "cost": {"mean": mean, "p05": low, "p95": high}, "run_to_failure": never}

    # A rare failure puts the second mean above its interval.
    ax = plot_forecast({"end_date": None, "periods": [period(1, 5, 2, 9), period(2, 1, 0, 0)]}, Figure().subplots())
    assert [bar.get_height() for bar in ax.patches] == [5, 1, 10, 2]
    ends = [segment[:, 1].tolist() for drawn in ax.collections for segment in drawn.get_segments()]
    assert ends == [[2, 9], [0, 0], [4, 18], [0, 0]]
