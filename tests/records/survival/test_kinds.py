"""A fixed shape, failure modes, repairs, hindsight, and fits that do not exist."""

import json

import attrs
import numpy as np
import pandas as pd
import pytest
from life_data import competing, draw, inspected, lives, repair_log, repaired, returned, surveyed
from matplotlib.figure import Figure
from scipy import stats

from sojourn.advice.plots import plot_survival
from sojourn.mdp import ConvergenceWarning, InputError, SojournWarning
from sojourn.models.formatting import Units
from sojourn.records import fit, read_records
from sojourn.records.prognostics.sensors import find_sensors
from sojourn.records.survival.modes import fit_modes
from sojourn.records.survival.repairs import laplace_test, mean_cumulative

pytestmark = pytest.mark.filterwarnings("ignore:.*too few failures")
AGES = np.array([500.0, 900, 1300, 1400])


def words(found):
    return " ".join([found.headline(Units()), *(table._repr_html_() for table in found.tables(Units()))])


def test_a_fixed_shape_gives_the_closed_form():
    found = fit(lives(AGES, [0, 1, 0, 1]), shape=2.5)
    assert found.shape == 2.5 and found.fixed_shape and not found.scale_is_lower_bound
    assert found.scale == pytest.approx(((AGES**2.5).sum() / 2) ** (1 / 2.5))
    assert found.standard_errors["scale"] == pytest.approx(found.scale / 2.5 / np.sqrt(2))
    assert found.aic == pytest.approx(2 - 2 * found.log_likelihood) and "fixed at 2.5" in words(found)


def test_a_fixed_shape_is_tested_against_the_likeliest_and_holds_under_auto():
    records = inspected(np.random.default_rng(0))
    with pytest.warns(SojournWarning, match="check the shape"):
        held = fit(records, "auto", shape=1)
    assert held.shape == 1 and list(held.coefficients) == ["load"]
    free = fit(records, "load").likelihood_ratio_tests["constant_hazard"]
    assert held.likelihood_ratio_tests["fixed_shape"]["statistic"] == pytest.approx(free["statistic"])


def test_with_no_failure_the_scale_is_a_lower_bound():
    records = lives(AGES, [0] * 4, entry=100, counts=[1, 2, 1, 3], load=[1, 2, 3, 4])
    with pytest.warns(SojournWarning, match="lower bound"):
        found = fit(records, shape=2.5)
    for scale, chance in [(found.scale, 0.1), (found.intervals["scale"][0], 0.05)]:
        life = stats.weibull_min(2.5, scale=scale)
        assert np.prod((life.sf(AGES) / life.sf(100)) ** records.counts) == pytest.approx(chance)
    assert found.to_dict()["scale_is_lower_bound"] and "at least" in words(found)
    with pytest.raises(InputError, match=r"no failure.*--shape"):
        fit(records)
    with pytest.raises(InputError, match="leave out the covariates"):
        fit(records, "load", shape=2.5)


@pytest.mark.parametrize("shape", [0, -1, np.nan, np.inf])
def test_an_impossible_shape_is_refused(shape):
    with pytest.raises(InputError, match="the shape is"):
        fit(lives(AGES, [1] * 4), shape=shape)


def test_a_fit_with_no_maximum_shows_no_figure():
    with pytest.warns(ConvergenceWarning, match="--shape"):
        found = fit(lives(AGES, [0, 0, 0, 1]))
    assert "no estimate" in words(found) and "Standard error" not in words(found) and found.mismatch is None


def test_each_mode_is_fitted_with_the_others_as_suspensions():
    records = competing(np.random.default_rng(0))
    found = fit(records)
    for name, facts in found.to_dict()["modes"].items():
        data = stats.CensoredData.right_censored(records.age, records.modes != name)
        assert (facts["shape"], 0, facts["scale"]) == pytest.approx(stats.weibull_min.fit(data, floc=0), rel=1e-3)
        assert name in found.headline(Units())
    assert list(found.modes) == ["seal", "wear"] and found.mismatch is None
    assert not fit_modes(attrs.evolve(records, modes=np.where(records.failed, "wear", "")))


def test_each_mode_chooses_its_own_covariates():
    modes = fit(competing(np.random.default_rng(1), 600), "auto").modes
    assert {name: list(one.coefficients) for name, one in modes.items()} == {"seal": [], "wear": ["load"]}


def test_a_rare_mode_gets_a_constant_hazard():
    records = competing(np.random.default_rng(0))
    records.modes[np.flatnonzero(records.failed)[0]] = "bolt"
    with pytest.warns(SojournWarning, match="'bolt'.*constant hazard and no covariates"):
        modes = fit_modes(records, "load")
    assert (modes["bolt"].shape, modes["bolt"].scale) == pytest.approx((1, records.age.sum()))
    assert modes["wear"].coefficients["load"] > 0


def test_modes_found_at_inspections_come_close_to_those_of_the_true_ages():
    exact = competing(np.random.default_rng(0), 5000, effect=0)
    after = exact.age // 20 * 20
    found = fit_modes(
        lives(np.where(exact.failed, after + 20, exact.age), exact.failed, after=after, modes=exact.modes)
    )
    for name, one in fit_modes(exact).items():
        assert (found[name].shape, found[name].scale) == pytest.approx((one.shape, one.scale), rel=0.06)


def test_modes_in_a_survey_are_warned_of():
    records = surveyed(np.random.default_rng(0))
    modes = np.where(records.failed, np.where(np.arange(400) % 2, "rot", "impact"), "")
    with pytest.warns(SojournWarning, match="may be far off"):
        fit_modes(attrs.evolve(records, modes=modes))


def test_repairs_give_the_power_laws_closed_form():
    histories = [([30, 70, 90], 100), ([55, 55, 80, 95], 100), ([], 100)]
    ages = np.concatenate([failures for failures, _ in histories])
    found = fit(repair_log(histories))
    shape = 7 / np.log(100 / ages).sum()
    assert (found.shape, found.scale) == pytest.approx((shape, 100 * (3 / 7) ** (1 / shape)))
    assert "Power law" in words(found) and "Laplace" in words(found) and "trend" in found.to_dict()


def test_the_trend_and_the_mean_cumulative_function_worked_by_hand():
    records = repair_log([([2, 8], 10), ([4, 5, 6], 6)])  # the second record ends at a failure, which does not count
    assert laplace_test(records)["statistic"] == pytest.approx((-3 + 3 + 1 + 2) / np.sqrt((2 * 100 + 2 * 36) / 12))
    ages, mean, _ = mean_cumulative(records)
    assert (ages.tolist(), mean.tolist()) == ([2, 4, 5, 6, 8], [0.5, 1, 1.5, 2, 3])


def test_auto_passes_over_what_is_known_only_afterwards():
    random = np.random.default_rng(0)
    life = draw(random, 200)
    failed = life < 100
    columns = {"bill": life + random.normal(0, 20, 200), "depth": np.where(failed, life, np.nan)}
    records = attrs.evolve(lives(np.minimum(life, 100), failed, **columns), outcomes=frozenset({"bill"}))
    with pytest.warns(SojournWarning, match="no column improves"):
        found = fit(records, "auto")
    assert all("after the event" in found.passed_over[name] for name in columns)
    with pytest.warns(SojournWarning) as caught:
        fit(records, "bill")
    assert any("'bill' cannot predict" in str(one.message) for one in caught)


def test_an_outcome_is_no_sensor():
    rows = [(unit, age, age + 1, age == 3, age * unit, unit) for unit in range(1, 5) for age in range(4)]
    records = read_records(pd.DataFrame(rows, columns=["unit", "start", "stop", "failed", "iron", "bill"]))
    assert find_sensors(attrs.evolve(records, outcomes=frozenset({"bill"}))).names == ["iron"]


@pytest.mark.filterwarnings("ignore::sojourn.mdp.SojournWarning")
@pytest.mark.parametrize(
    "records, shape, label",
    [
        (inspected, None, "Records (Turnbull)"),
        (surveyed, None, "Records (Turnbull)"),
        (returned, 2, "Records (Turnbull)"),
        (competing, None, "seal alone"),
        (repaired, None, "Fit"),
        (lambda _: lives(AGES, [0] * 4), 2, "Lower bound"),
        (lambda _: repair_log([([], 10), ([], 20)]), 2, "Upper bound"),
        (lambda _: lives(AGES, [0, 0, 0, 1]), None, "Records"),
    ],
)
def test_every_kind_is_drawn_and_written(records, shape, label):
    found = fit(records(np.random.default_rng(0)), shape=shape)
    assert label in plot_survival(found, Figure().subplots()).get_legend_handles_labels()[1]
    assert json.dumps(found.to_dict(), allow_nan=False) and "nan" not in words(found)
