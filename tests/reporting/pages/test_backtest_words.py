import attrs
import pandas as pd
import pytest
from matplotlib.figure import Figure

from sojourn.advice import advise, plots
from sojourn.advice.validation.backtesting import _warn_of_disagreement
from sojourn.mdp.errors import collected_warnings
from sojourn.models import Units

pytestmark = pytest.mark.filterwarnings("ignore::sojourn.mdp.SojournWarning")


@pytest.fixture(scope="module")
def advice():
    return advise(
        pd.DataFrame({"age": range(50, 110), "event": "failure"}), preventive_cost=1, failure_cost=10, backtest=True
    )


@pytest.mark.parametrize("ratio, warned", [(0.5, True), (2, False)])
def test_only_a_backtest_that_costs_more_than_predicted_is_a_warning(advice, ratio, warned):
    test = attrs.evolve(advice.backtest, predicted_cost_rate=ratio * advice.backtest.cost_rate)
    with collected_warnings() as warnings:
        _warn_of_disagreement(test)
    assert bool(warnings) == warned and ("did better than" in test.table(Units()).note) != warned


def test_the_charts_labels_lie_clear_of_its_marks(advice):
    ax = plots.plot_backtest(advice, Figure(layout="constrained").subplots())
    ax.figure.draw_without_rendering()
    assert len(ax.texts) == 4 and not any(text.get_window_extent().overlaps(ax.bbox) for text in ax.texts)
