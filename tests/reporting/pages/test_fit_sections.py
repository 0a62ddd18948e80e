from datetime import date

import numpy as np
import pytest
from commands import sojourn
from life_data import competing, inspected, lives, repaired

from sojourn.advice.report import write_report
from sojourn.records import fit

pytestmark = pytest.mark.filterwarnings("ignore::sojourn.mdp.SojournWarning")


@pytest.mark.parametrize(
    "records, options, papers, words",
    [
        (competing(np.random.default_rng(0)), {"covariates": "load"}, 3, "baseline shape"),
        (inspected(np.random.default_rng(0), 60), {}, 1, "Failures (Turnbull"),
        (lives([60, 70, 80, 90], [1, 1, 1, 0], entry=50.0), {}, 1, "Failures (mean ranks)"),
        (repaired(np.random.default_rng(0)), {}, 0, "the power law applies"),
        (lives([1, 2, 3], [0, 0, 0]), {"shape": 2}, 0, "lower limits are one-sided"),
        (lives([1, 2, 3], [0, 0, 1]), {}, 0, "do not settle the shape"),
    ],
)
def test_every_kind_of_life_data_gets_a_page(records, options, papers, words, tmp_path):
    write_report(fit(records, **options), tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert page.count(">Share failed<") == papers and words in page


def test_the_command_writes_a_dated_page_with_the_figures_of_its_json(tmp_path):
    (tmp_path / "lives.csv").write_text("hours,event\n4100,F\n6600,F\n7000,S\n8200,F\n9900,F\n")
    before = date.today()
    plain = sojourn("fit --json --report", tmp_path / "page.html", tmp_path / "lives.csv").json["weibull"]
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert str(before) in page or str(date.today()) in page
    assert f"B10 = {plain['b10']:,.0f}" in page and "too few failures (4)" in page
