"""Tables of assets."""

import warnings
from functools import partial

import attrs
import numpy as np
import pandas as pd
import pytest
from fleets import COSTS

from sojourn.advice import solve_fleet
from sojourn.advice.batches import assets, outcomes
from sojourn.mdp import InputError, SojournWarning
from sojourn.models import AgeReplacement, Gamma, Weibull
from sojourn.solvers import solve

WEARING = pd.DataFrame({"shape": [2, 3.5], "scale": [100, 7], **COSTS})
FIGURES = ["replacement_age", "cost_rate", "run_to_failure_cost_rate", "saving"]


def test_one_bad_row_does_not_spoil_a_fleet(tmp_path):
    path = tmp_path / "assets.csv"
    path.write_text(
        "Asset;model;distribution;shape;scale;Preventive cost;Failure cost;discount_rate\n"
        "007;age;;2,5;40;1;10;\nflat;;weibull;1;40;1;10;\nslip;;;2;4O;1;10;\ngam;;Gamma;3;5;1;10;0,02\nneg;;;2;4;-1;10;\n"
        "blocks;block;gamma;4;25;1;10;\n"
    )
    with pytest.warns(SojournWarning) as caught:
        answers = solve_fleet(path).set_index("asset")
    assert "row 4 (slip)" in str(caught[-2].message) and "row 6 (neg)" in str(caught[-1].message)
    assert (
        "'4O'" in answers.error["slip"]
        and np.isnan(answers.replacement_age["flat"])
        and answers.cost_rate["flat"] == 0.25
    )
    alone = (
        AgeReplacement(lifetime=Weibull(2.5, 40), **COSTS),
        AgeReplacement(lifetime=Gamma(3, 5), discount_rate=0.02, **COSTS),
    )
    assert list(answers.cost_rate[["007", "gam", "blocks"]]) == pytest.approx(
        [*(solve(one).cost_rate for one in alone), 0.0439390166]
    )


def test_a_frame_of_assets_needs_its_costs():
    with pytest.raises(InputError, match="no column preventive_cost"):
        solve_fleet(pd.DataFrame({"shape": [2], "scale": [1]}))


def test_rows_are_solved_one_by_one_if_the_joint_solve_does_not_converge(monkeypatch):
    expected = solve_fleet(WEARING)
    monkeypatch.setattr(assets, "solve", partial(solve, max_iterations=1))
    with warnings.catch_warnings(action="error", category=SojournWarning):
        answers = solve_fleet(WEARING)
    assert list(answers.error) == ["", ""]
    assert answers[FIGURES].to_numpy() == pytest.approx(expected[FIGURES].to_numpy(), rel=1e-6)


def test_a_row_that_converges_neither_way_has_an_error_and_no_figures(monkeypatch):
    for module in (assets, outcomes):
        monkeypatch.setattr(module, "solve", partial(solve, max_iterations=1))
    with pytest.warns(SojournWarning, match="did not converge"):
        answers = solve_fleet(WEARING)
    assert answers.error.str.contains("did not converge").all()
    assert answers[FIGURES].isna().all(axis=None)


@pytest.mark.parametrize("excess, saving", [(1e-15, 0), (1e-6, -1e-6)])
def test_a_negative_saving_is_shown_unless_it_is_rounding(excess, saving, monkeypatch):
    def overpriced(fleet):
        result = solve(fleet)
        return attrs.evolve(result, cost_rate=(1 + excess) * result.run_to_failure_cost_rate)

    monkeypatch.setattr(assets, "solve", overpriced)
    assert list(solve_fleet(WEARING).saving) == pytest.approx([saving, saving], rel=1e-6, abs=0)


@pytest.mark.parametrize("distribution", ["weibull", "gamma"])
def test_no_policy_costs_more_than_running_to_failure(distribution):
    shapes = [0.3, 0.9, 1, 1.01, 1.5, 6]
    answers = solve_fleet(pd.DataFrame({"distribution": distribution, "shape": shapes, "scale": 37, **COSTS}))
    assert (answers.saving >= 0).all()


def test_the_options_of_read_records_are_accepted():
    answers = solve_fleet(
        WEARING,
        decimal="point",
        encoding="utf-8",
        sheets=(),
        columns={"unit": "asset"},
        events={"broke": "failure"},
        dates="day-first",
        clock="age",
        rows="lives",
        as_of="2024-01-01",
        in_service=True,
    )
    assert answers.equals(solve_fleet(WEARING))
