"""Text, JSON, workbooks and pages read a finished result. None of them calls the solver."""

import sys
from itertools import product

import life_data
import numpy as np
import pytest
import worn_fleets
from commands import sojourn
from fleets import COSTS
from monitored import inspections

from sojourn import solvers
from sojourn.advice import advise, advise_groups, pipeline
from sojourn.advice.age_criteria import compare_criteria
from sojourn.advice.report import write_report
from sojourn.advice.study import Study
from sojourn.cli import records as commands
from sojourn.models import Units, load_model
from sojourn.models.base import MODELS
from sojourn.models.files.reading import template
from sojourn.records import fit
from sojourn.reporting import wording
from sojourn.reporting.pages import write_page

pytestmark = pytest.mark.filterwarnings("ignore::sojourn.mdp.SojournWarning")
RANDOM = np.random.default_rng


@pytest.fixture
def solves(monkeypatch):
    """Has an entry for each call of `solve`, by whichever module."""
    calls, solve = [], solvers.solve

    def counted(*problem, **options):
        calls.append(problem)
        return solve(*problem, **options)

    for name, module in list(sys.modules.items()):
        if name.startswith("sojourn") and getattr(module, "solve", None) is solve:
            monkeypatch.setattr(module, "solve", counted)
    monkeypatch.setattr("sojourn.advice.planning.plan.USUAL_WORK", 50_000)
    return calls


def worn(kind, units, **how):
    return worn_fleets.fleet(kind, units, **how).tables


STUDIES = {
    "age and modes": (lambda: life_data.competing(RANDOM(0)), {"max_failure_rate": 0.012}),
    "repairs": (lambda: life_data.repaired(RANDOM(0)), {}),
    "hazards": (inspections, {"covariates": "log(iron),site", "capacity": 5, "lead_time": 9, "inspection_cost": 0.1}),
    "constrained": (inspections, {"covariates": "log(iron)", "max_failure_rate": 0.001}),
    "degradation": (lambda: worn(worn_fleets.crack, 40, interval=60, watched=1500), {"failure_limit": "length>=50"}),
    "simple rule": (lambda: worn(worn_fleets.wall, 80, watched=4000), {"covariates": "other", "backtest": True}),
}


@pytest.mark.parametrize("name", STUDIES)
def test_showing_advice(name, solves, tmp_path):
    sources, asked = STUDIES[name]
    study = Study.of(**asked, **COSTS, for_page=True)
    advice = pipeline.advise_on(pipeline.fit(pipeline.read(sources(), study), study), study)
    assert solves and advice.policy.follows_model == (name != "simple rule")
    solves.clear()
    assert advice.headline(Units()) and advice.tables(Units()) and advice.to_dict()
    for ending in ("xlsx", "csv"):
        advice.write_units(tmp_path / f"units.{ending}")
    write_report(advice, tmp_path / "page.html")
    assert ("Sensitivity to the cost" in (tmp_path / "page.html").read_text("utf-8")) == advice.policy.follows_model
    assert solves == []


def test_showing_groups_and_a_fit(solves, tmp_path):
    groups = advise_groups(inspections()[0], "site", horizon=20, **COSTS)
    solves.clear()
    assert wording.joint_headline(groups, Units()) and wording.joint_tables(groups, Units())
    write_report(groups, tmp_path / "groups.html")
    write_report(fit(life_data.competing(RANDOM(0)), "load"), tmp_path / "fit.html")
    assert solves == []


@pytest.mark.parametrize(
    ("name", "criterion"),
    [
        *((name, {}) for name in [*MODELS.installed(), "hidden"]),
        *product(["age", "phm"], [{"discount": 0.99}, {"duration": 12}, {"limits": {"failures": 1e3}}]),
    ],
)
def test_showing_a_solved_model(name, criterion, solves, tmp_path):
    (path := tmp_path / ("model.pomdp" if name == "hidden" else "model.toml")).write_text(template(name))
    result = solvers.solve(load_model(path), tolerance=1e-2, **criterion)
    criteria = compare_criteria(result)
    solves.clear()
    assert result.headline(Units()) and result.tables(Units()) and result.to_dict()
    write_page(result, tmp_path / "page.html", criteria=criteria)
    assert solves == []


def test_the_command_has_solved_all_that_its_page_shows(solves, tmp_path, monkeypatch):
    deliver = commands._deliver_advice
    monkeypatch.setattr(commands, "_deliver_advice", lambda *given: solves.clear() or deliver(*given))
    inspections()[0].to_csv(tmp_path / "lives.csv", index=False)
    line = "advise --preventive-cost 1 --failure-cost 10 --bootstrap 0 --report"
    assert sojourn(line, tmp_path / "page.html", tmp_path / "lives.csv").status == 0 and solves == []
    assert "Sensitivity to the cost" in (tmp_path / "page.html").read_text("utf-8")


def test_plain_advice_leaves_its_sensitivity_until_write_report_asks_for_it(solves, tmp_path):
    advice = advise(inspections()[0], **COSTS)
    solves.clear()
    write_page(advice, tmp_path / "page.html")
    assert solves == [] and "Sensitivity to the cost" not in (tmp_path / "page.html").read_text("utf-8")
    write_report(advice, tmp_path / "page.html")
    assert solves and "Sensitivity to the cost" in (tmp_path / "page.html").read_text("utf-8")
