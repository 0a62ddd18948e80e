"""Failures known only to lie in an interval: the likelihood against SciPy, and Turnbull's estimate."""

import attrs
import numpy as np
import pandas as pd
import pytest
from life_data import draw, inspected, lives, surveyed
from scipy import optimize, stats

from sojourn.mdp import ConvergenceWarning, InputError, SojournWarning
from sojourn.records import fit, read_records
from sojourn.records.survival.baselines import fitted_lifetime
from sojourn.records.survival.curves import survival_curves
from sojourn.records.survival.nonparametric import product_limit
from sojourn.records.survival.turnbull import turnbull

FAMILIES = {"weibull": stats.weibull_min, "gamma": stats.gamma, "lognormal": stats.lognorm}


def monitored(size=120, seed=0):
    """A reading changes every 20, and inspections for failure come every 50. Some enter late, and some are counted."""
    random, rows, after = np.random.default_rng(seed), [], []
    for unit in range(size):
        starts = np.arange(20 * (unit % 3), 150, 20)
        readings = random.normal(size=len(starts))
        ages = draw(random, len(starts), score=0.7 * readings, entry=starts)
        life = ages[ages < np.minimum(starts + 20, 150)].min(initial=np.inf)
        end = min(50 * np.ceil(life / 50) if unit % 4 else life, 150)
        for start, reading in zip(starts[starts < end], readings, strict=False):
            rows.append([unit, start, min(start + 20, end), life < 150 and start + 20 >= end, reading])
        after.append(max(end - 50, starts[0]) if life < 150 and unit % 4 else end)
    records = read_records(pd.DataFrame(rows, columns=["unit", "start", "stop", "failed", "iron"]))
    order = records.units.astype(int)
    return attrs.evolve(records, failed_after=np.array(after, float)[order], counts=1 + order % 2)


def plain_log_likelihood(records, family, log_shape, log_scale, effect):
    baseline = FAMILIES[family](np.exp(log_shape), scale=np.exp(log_scale))
    iron = records.column("iron").numbers
    risk = np.exp(effect * (iron - np.average(iron, weights=records.weights)))

    def survival(ages):
        stop = np.clip(ages[records.life], records.start, records.stop)
        return np.exp(np.bincount(records.life, risk * (baseline.logsf(stop) - baseline.logsf(records.start))))

    at_end = survival(records.age)
    density = at_end * risk[records.last] * baseline.pdf(records.age) / baseline.sf(records.age)
    of_failure = np.where(records.failed_after < records.age, survival(records.failed_after) - at_end, density)
    return records.counts @ np.log(np.where(records.failed, of_failure, at_end))


def greatest(function, start):
    options = {"xatol": 1e-7, "fatol": 1e-9}
    found = optimize.minimize(lambda point: -function(*point), start, method="Nelder-Mead", options=options)
    return found.x, -found.fun


def test_estimates_errors_and_tests_match_a_plain_maximisation_with_changing_readings():
    records = monitored()
    found = fit(records, "iron")

    def height(*point):
        return plain_log_likelihood(records, "weibull", *point)

    point, top = greatest(height, [0.5, 4.5, 0])
    assert [np.log(found.shape), np.log(found.scale), found.coefficients["iron"]] == pytest.approx(point, abs=1e-5)
    assert found.log_likelihood == pytest.approx(top, abs=1e-7)

    steps = 1e-3 * np.eye(3)
    signs = [(1, 1), (1, -1), (-1, 1), (-1, -1)]
    hessian = [[sum(i * j * height(*point + i * a + j * b) for i, j in signs) / 4e-6 for a in steps] for b in steps]
    errors = found.standard_errors
    ours = [errors["shape"] / found.shape, errors["scale"] / found.scale, errors["coefficients"]["iron"]]
    assert ours == pytest.approx(np.sqrt(np.diag(np.linalg.inv(-np.array(hessian)))), rel=1e-4)

    tests = found.likelihood_ratio_tests
    _, without_iron = greatest(lambda *rest: height(*rest, 0), [0.5, 4.5])
    _, without_age = greatest(lambda *rest: height(0, *rest), [4.5, 0])
    assert tests["covariates"]["iron"]["statistic"] == pytest.approx(2 * (top - without_iron))
    assert tests["constant_hazard"]["statistic"] == pytest.approx(2 * (top - without_age))

    held = fit(records, "iron", shape=2.2)
    point, top = greatest(lambda *rest: height(np.log(2.2), *rest), [4.5, 0])
    assert [np.log(held.scale), held.coefficients["iron"], held.aic] == pytest.approx([*point, 4 - 2 * top], abs=1e-5)


@pytest.mark.parametrize("family", ["gamma", "lognormal"])
def test_other_baselines_match_a_plain_maximisation(family):
    records = monitored()
    _, top = greatest(lambda *point: plain_log_likelihood(records, family, *point), [0, 4.5, 0])
    assert fit(records, "iron").baseline_aic[family] == pytest.approx(6 - 2 * top, abs=1e-3)


def test_a_survey_matches_scipy():
    records = surveyed(np.random.default_rng(0))
    data = stats.CensoredData(left=records.age[records.failed], right=records.age[~records.failed])
    found = fit(records)
    assert (found.shape, 0, found.scale) == pytest.approx(stats.weibull_min.fit(data, 2, scale=100, floc=0), rel=1e-4)
    sigma, _, median = stats.lognorm.fit(data, 1, scale=100, floc=0)
    life = fitted_lifetime(records, "lognormal")
    assert (life["sigma"], life["mu"]) == pytest.approx((sigma, np.log(median)), rel=1e-3)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e9])
def test_narrow_intervals_give_the_exact_fit_in_any_unit(unit):
    ages = unit * draw(np.random.default_rng(1), 50)
    exact, narrow = fit(lives(ages, ages > 0)), fit(lives(ages, ages > 0, after=ages * (1 - 1e-7)))
    assert (narrow.shape, narrow.scale) == pytest.approx((exact.shape, exact.scale), rel=1e-5)
    assert narrow.standard_errors["shape"] == pytest.approx(exact.standard_errors["shape"], rel=1e-5)


@pytest.mark.filterwarnings("ignore:too few failures")
@pytest.mark.parametrize(
    "age, failed, after",
    [
        ([1, 2, 3, 4, 5, 6], [0, 0, 0, 1, 1, 1], 0),  # every older unit has failed
        ([1, 2, 3, 4, 5, 6], [1, 1, 1, 0, 0, 0], 0),  # only the younger have
        ([5] * 6, [1, 0, 1, 0, 0, 0], 0),  # one age says nothing of the shape
        ([5] * 6, [1] * 6, 4),
        ([5] * 6, [1, 1, 1, 0, 0, 0], 4),
    ],
)
def test_records_that_settle_no_shape_say_so(age, failed, after):
    with pytest.warns(ConvergenceWarning, match="--shape"):
        found = fit(lives(age, failed, after=after))
    assert not found.converged and not found.to_dict()["converged"]


def test_a_survey_in_which_all_have_failed_is_refused():
    with pytest.raises(InputError, match="found working"):
        fit(lives([3, 4, 5], [1, 1, 1], after=0))


def test_auto_finds_the_real_column():
    records = inspected(np.random.default_rng(3), 500)
    noise = lives(records.age, records.failed, noise=np.random.default_rng(4).random(500)).columns
    assert list(fit(attrs.evolve(records, columns={**noise, **records.columns}), "auto").coefficients) == ["load"]


def test_a_wrong_distribution_fails_the_check():
    life = np.random.default_rng(0).lognormal(3, 1, 1500)
    after = np.minimum(life // 10 * 10, 100)
    with pytest.warns(SojournWarning, match="does not match.*Turnbull"):
        assert fit(lives(np.minimum(after + 10, 100), life < 100, after=after)).mismatch


def test_turnbull_gives_a_case_worked_by_hand():
    # Only (1, 2] and (3, 4] can hold mass. With p in the first, the likelihood is p^2 x 1 x (1 - p), so p = 2 / 3.
    starts, stops, survival = turnbull(lives([2, 2.5, 4, 5], [1, 1, 1, 1], after=[0, 1, 0.5, 3]))
    assert (starts.tolist(), stops.tolist()) == ([1, 3], [2, 4])
    assert survival == pytest.approx([1 / 3, 0], abs=1e-6)


def test_turnbull_is_the_product_limit_when_ages_are_known():
    records = attrs.evolve(inspected(np.random.default_rng(0)), failed_after=None)
    ages, expected, _ = product_limit(records)
    _, stops, survival = turnbull(records)
    assert survival[np.searchsorted(stops, ages)] == pytest.approx(expected, abs=1e-6)


def test_turnbull_is_the_isotonic_regression_of_a_survey():
    records = surveyed(np.random.default_rng(0), 2000)
    order = np.argsort(records.age)
    _, stops, survival = turnbull(records)
    ours = np.r_[1, survival][np.searchsorted(stops, records.age[order], side="right")]
    assert ours == pytest.approx(1 - optimize.isotonic_regression(records.failed[order]).x, abs=1e-4)


def test_turnbull_allows_for_late_entry():
    random = np.random.default_rng(0)
    entry = random.uniform(0, 120, 5000) * (random.random(5000) < 0.8)
    after = entry + (draw(random, 5000, entry=entry) - entry) // 30 * 30
    _, stops, survival = turnbull(lives(after + 30, after >= 0, after=after, entry=entry))
    ages = np.array([30, 60, 90, 120, 150])
    assert survival[np.searchsorted(stops, ages, side="right") - 1] == pytest.approx(
        np.exp(-((ages / 100) ** 2)), abs=0.04
    )


def test_the_fitted_curve_of_a_survey_is_the_mean_over_its_units():
    found = fit(surveyed(np.random.default_rng(0), 4000, effect=1.5), "load")
    curves = survival_curves(found.hazard, found.records)
    risks = np.exp(found.hazard.whole_scores(found.records))
    mean = np.exp(-np.outer((curves["ages"] / found.scale) ** found.shape, risks)).mean(axis=1)
    assert curves["fitted"] == pytest.approx(mean, abs=0.02)
