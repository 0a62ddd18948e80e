from itertools import pairwise

import numpy as np
import pytest
from life_data import competing, draw, lives, repaired
from matplotlib.figure import Figure
from scipy import stats

from sojourn.advice.plots import plot_probability
from sojourn.mdp import InputError
from sojourn.records import fit

pytestmark = pytest.mark.filterwarnings("ignore::sojourn.mdp.SojournWarning")


def test_the_line_the_ticks_and_b10_are_those_of_the_mode():
    found = fit(competing(np.random.default_rng(0)))
    ax = plot_probability(found, Figure().subplots(), mode="wear")
    life = stats.weibull_min(found.modes["wear"].shape, scale=found.modes["wear"].scale)
    _, line, b10 = ax.lines
    assert line.get_ydata() == pytest.approx(-life.logsf(line.get_xdata()))
    assert b10.get_xydata()[1] == pytest.approx([life.ppf(0.1), -np.log(0.9)])
    shares = [float(label.get_text().rstrip("%")) / 100 for label in ax.get_yticklabels()]
    assert len(shares) > 3 and -np.expm1(-ax.get_yticks()) == pytest.approx(shares)


@pytest.mark.parametrize("shape, scale, size", [(0.2, 1e4, 50), (2, 1e7, 36_000), (60, 1e-3, 50)])
def test_any_fleet_is_drawn_with_few_points_and_labels_apart(shape, scale, size):
    ages = draw(np.random.default_rng(1), size, shape, scale)
    figure = Figure((5.8, 4.2), layout="constrained")
    ax = plot_probability(fit(lives(ages, np.ones(size))), figure.subplots())
    figure.draw_without_rendering()
    drawn = ax.lines[0].get_xdata()
    assert len(drawn) < 1000 and drawn.min() == ages.min()
    for labels in (ax.get_xticklabels(), ax.get_yticklabels()):
        boxes = [label.get_window_extent() for label in labels]
        assert len(boxes) > 2 and not any(one.overlaps(other) for one, other in pairwise(boxes))
    assert not ax.get_legend().get_window_extent().overlaps(ax.get_window_extent())


def test_what_cannot_be_drawn_is_refused_with_the_reason():
    random = np.random.default_rng(2)
    with pytest.raises(InputError, match="repaired"):
        plot_probability(fit(repaired(random)))
    with pytest.raises(InputError, match=r"no failure mode 'waer'.*wear"):
        plot_probability(fit(competing(random)), mode="waer")
