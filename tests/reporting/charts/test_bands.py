from matplotlib.figure import Figure

from sojourn.models import Units, WearReplacement
from sojourn.reporting.charts.bands import plot_bands
from sojourn.solvers import solve


def test_each_action_has_its_band_and_wear_costs_up_to_a_replacement():
    model = WearReplacement(
        drift=0.5,
        volatility=0.5,
        failure_level=20,
        inspection_interval=[4, 20],
        preventive_cost=10,
        failure_cost=80,
        inspection_cost=1,
    )
    ax = plot_bands(solve(model), Figure().subplots(), Units("weeks"))
    assert ax.get_legend_handles_labels()[1] == ["Inspect after 20 weeks", "Inspect after 4 weeks", "Replace"]
    assert ax.get_xlim() == (0, 20)
    assert ax.lines[0].get_ydata()[[0, -1]].round(6).tolist() == [0, 10]
