"""A new kind of fit is one class and its estimate. It gets decisions, a backtest, a plan, a saved fit and a page."""

import attrs
import numpy as np
import pandas as pd
import pytest
from fleets import COSTS
from scipy import integrate

from sojourn.advice import advise, kinds
from sojourn.advice.kinds.base import FittedModel
from sojourn.advice.report import write_report
from sojourn.models import Units
from sojourn.models.unit.tabulation import from_hazard_table
from sojourn.records.estimate import Estimate
from sojourn.records.predictor import LIFE_LEVELS, RecordedStates
from sojourn.records.selection.candidates import FunctionCandidate

EDGES = np.array([0, 10, 80, 1000.0])  # of infancy, useful life and wear-out


@attrs.frozen
class Bathtub(Estimate):
    """A constant hazard between each pair of `EDGES`."""

    rates: list
    oldest: float
    time_unit: str
    interval: None = None
    summary: None = None

    saved_as = "bathtub"

    @classmethod
    def of(cls, records):
        exposure = records.counts @ np.diff(np.minimum(records.age[:, None], EDGES))
        failures = np.histogram(records.age, EDGES, weights=records.counts * records.failed)[0]
        return cls((failures / exposure).tolist(), float(records.age.max()), records.time_unit)

    def cumulative(self, ages):
        return np.interp(ages, EDGES, np.r_[0, np.cumsum(self.rates * np.diff(EDGES))])


class BathtubModel(FittedModel):
    name, estimate_type, by_age_alone = "bathtub", Bathtub, True
    titles = {"bathtub": "Bathtub hazard"}  # noqa: RUF012

    @classmethod
    def candidates(cls, problem):
        return [FunctionCandidate(name="bathtub", records=problem.records, estimator=Bathtub.of)]

    def states(self, records, rows, ages):
        return RecordedStates(records=records, rows=rows, age=ages)

    def life_survival(self, ages):
        return np.exp(-self.estimate.cumulative(ages))

    def survival(self, states, spans):
        return self.life_survival(states.age[:, None] + spans) / self.life_survival(states.age[:, None])

    def remaining_life(self, states):
        spans = np.linspace(0, 200, 801)
        hazards = self.estimate.cumulative(states.age)[:, None] - np.log1p(-np.array(LIFE_LEVELS))
        ends = np.interp(hazards, self.estimate.cumulative(EDGES), EDGES) - states.age[:, None]
        return integrate.trapezoid(self.survival(states, spans), spans), ends

    def unit_model(self, unit_class, step, least_age, last_age=None):
        cells = 10
        ages = np.arange(0, least_age + step, step / cells)[:, None] + np.linspace(0, step, cells + 1)
        hazard = self.estimate.cumulative(ages) - self.estimate.cumulative(ages[:, :1])
        one_condition = {"start": np.ones(1), "matrices": np.ones((1, 1, 1))}
        return from_hazard_table(hazard[:, None, :, None], step=step, rows_per_step=cells, **one_condition)


TRUE_LIFE = Bathtub([0.02, 0.001, 0.2], 0.0, "")


@pytest.fixture(scope="module", autouse=True)
def listed():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(kinds, "KINDS", [*kinds.KINDS, BathtubModel])
        patch.setattr("sojourn.advice.planning.plan.USUAL_WORK", 200_000)
        yield


@pytest.fixture(scope="module")
def table():
    failed = np.interp(np.random.default_rng(0).standard_exponential(600), TRUE_LIFE.cumulative(EDGES), EDGES)
    return pd.DataFrame({"age": [*failed, 30, 74, 85.9], "event": ["failure"] * 600 + ["running"] * 3})


@pytest.fixture(scope="module")
def advice(table):
    return advise(table, covariates="auto", backtest=True, bootstrap=4, horizon=2000, **COSTS)


def test_it_is_chosen_and_replaces_where_wear_out_begins(advice):
    assert [row["model"] for row in advice.comparison if row["chosen"]] == ["bathtub"] == [advice.to_dict()["model"]]
    early, useful, _ = advice.policy.model.estimate.rates
    infant, alive = np.exp(-10 * early), np.exp(-10 * early - 70 * useful)
    time = (1 - infant) / early + (infant - alive) / useful
    assert advice.cost_rate == pytest.approx((alive + 10 * (1 - alive)) / time, rel=1e-7)
    assert advice.headline(Units()).startswith("Replace at age 80.")
    assert advice.units.decision.tolist() == ["replace now", "replace in", "replace in"]
    assert advice.units.replace_in.tolist() == pytest.approx([0, 6, 50])
    assert advice.units.reason.iloc[0] == "Age 85.9 is past the replacement age of 80"
    assert advice.backtest.cost_rate == pytest.approx(advice.cost_rate, abs=3 * advice.backtest.standard_error)
    assert advice.bootstrap["resamples"] == 4


def test_its_saved_fit_gives_the_same_decisions_and_a_plan_that_costs_what_it_predicts(advice, table, tmp_path):
    advice.save_fit(tmp_path / "fit.json")
    again = advise(table, saved_fit=tmp_path / "fit.json", horizon=20_000, **COSTS)
    pd.testing.assert_frame_equal(again.units, advice.units)
    # The three units' first cycles are off the long-run cost by less than a failure each.
    cost = again.forecast["cost"]
    standard_error = (cost["p95"] - cost["p05"]) / 3.29 / np.sqrt(again.forecast["futures"])
    assert cost["mean"] == pytest.approx(3 * 20_000 * advice.cost_rate, abs=3 * 10 + 3 * standard_error)


def test_it_takes_a_limit_on_the_work(advice, table):
    two_due = pd.concat([table, pd.DataFrame({"age": [90], "event": "running"})])
    assert advise(two_due, covariates="auto", capacity=1, **COSTS).capacity["put_off"] == 2


def test_it_gets_a_page(advice, tmp_path):
    write_report(advice, tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    for words in ("Bathtub hazard", "Replace at age 80", "Decision chart", "Forecast over", "Sensitivity to the cost"):
        assert words in page
