"""Tables of assets."""

import numpy as np
import pandas as pd
import pytest
from fleets import COSTS

from sojourn.advice import solve_fleet
from sojourn.mdp import InputError, SojournWarning
from sojourn.models import AgeReplacement, Gamma, Weibull
from sojourn.solvers import solve


def test_one_bad_row_does_not_spoil_a_fleet(tmp_path):
    (path := tmp_path / "assets.csv").write_text(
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
