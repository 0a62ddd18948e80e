"""The Weibull of the lives alone, and the plotting positions."""

import json
import math
from pathlib import Path

import attrs
import numpy as np
import pandas as pd
import pytest
from life_data import SCALE, SHAPE, competing, draw, inspected, lives, repaired, returned
from scipy import optimize, stats

from sojourn.advice.example import write_example
from sojourn.models import Units
from sojourn.records import fit
from sojourn.records.survival.plain import FIGURES, plain_weibull
from sojourn.records.survival.positions import plotting_positions

DATA = Path(__file__).parents[4] / "shared" / "data"
pytestmark = pytest.mark.filterwarnings("ignore::sojourn.mdp.SojournWarning")


def figures(shape, scale):
    life = stats.weibull_min(shape, scale=scale)
    return np.array([shape, scale, life.ppf(0.1), life.median(), life.mean()])


def limits(plain):
    return np.array([[getattr(plain, name), *plain.intervals[name]] for name in FIGURES])


def entering_late(random, entry):
    life = draw(random, len(entry), entry=entry)
    return entry, np.minimum(life, entry + 40), life < entry + 40


def shares(records):
    points = plotting_positions(records, plain_weibull(records).line)
    return points.ages, -np.expm1(-points.hazards)


@pytest.mark.parametrize("simulate", [inspected, returned, competing])
def test_figures_and_limits_are_those_of_a_likelihood_written_out(simulate):
    records = simulate(np.random.default_rng(1))
    after = records.age if records.failed_after is None else records.failed_after
    exact, found = records.failed & (after == records.age), records.failed & (after < records.age)

    def loss(logs):
        life = stats.weibull_min(np.exp(logs[0]), scale=np.exp(logs[1]))
        chances = np.where(exact, life.pdf(records.age), life.sf(after) - found * life.sf(records.age))
        return -records.counts @ np.log(chances / life.sf(records.entry))

    best = optimize.minimize(loss, np.log([SHAPE, SCALE]), method="Nelder-Mead", options={"xatol": 1e-7}).x
    step = 1e-4

    def slopes(function):
        return lambda at: np.array([function(at + move) - function(at - move) for move in step * np.eye(2)]) / step / 2

    gradients = slopes(lambda logs: np.log(figures(*np.exp(logs))))(best)
    errors = np.sqrt(np.diag(gradients.T @ np.linalg.solve(slopes(slopes(loss))(best), gradients)))
    expected = figures(*np.exp(best))[:, None] * np.exp(np.outer(errors, [0, -1, 1]) * stats.norm.ppf(0.975))
    assert limits(plain_weibull(records)) == pytest.approx(expected, rel=1e-4)


@pytest.mark.skipif(not DATA.exists(), reason="needs the public records")
@pytest.mark.parametrize(
    "name, shape, b10",
    [  # as the package `reliability` 0.9.0 gives them
        ("bearing-cages", [2.0356, 1.0722, 3.8645], [3902.4, 1488.4, 10231.6]),
        ("generator-fans", [1.0584, 0.6441, 1.7394], [3137.2, 1686.2, 5836.9]),
        ("shock-absorbers", [3.1605, 2.0087, 4.9726], [13600.0, 10221.8, 18094.7]),
    ],
)
def test_field_data_agree_with_another_tool(name, shape, b10):
    assert limits(fit(DATA / f"{name}.csv").weibull)[[0, 2]] == pytest.approx(np.array([shape, b10]), rel=5e-4)


def test_the_intervals_cover_as_often_as_they_claim():
    random, blank, truth = np.random.default_rng(2), lives(np.ones(200), np.ones(200)), figures(SHAPE, SCALE)
    covered = []
    for _ in range(600):
        entry, age, failed = entering_late(random, random.uniform(0, 120, 200))
        _, low, high = limits(plain_weibull(attrs.evolve(blank, start=entry, stop=age, failed=failed))).T
        covered.append((low < truth) & (truth < high))
    assert np.mean(covered, axis=0) == pytest.approx(0.95, abs=0.027)  # three standard errors


def test_the_pumps_show_their_own_life_before_the_baseline(tmp_path):
    found = fit(write_example(tmp_path).pumps, "smooth(vibration, 500)")
    assert found.shape < 1 and "shape 3.01 and scale 6,991" in found.headline(Units())
    plain, model, *_ = found.tables(Units())
    assert plain.rows[0][1:3] == ("3.01", "6,991") and model.rows[0][0] == "baseline shape"
    assert "does not mean infant mortality" in model.note


def test_time_before_the_first_reading_still_counts(tmp_path):
    events, readings = map(pd.read_csv, write_example(tmp_path).pumps)
    late = readings[readings.hours > 2000]
    found = fit((events, late), "vibration")
    assert found.records.entry.any()
    assert limits(found.weibull) == pytest.approx(limits(fit((events, late)).weibull))


def test_each_mode_is_fitted_with_the_others_as_suspensions_and_no_covariates():
    records = competing(np.random.default_rng(3))
    modes = fit(records, "load").to_dict(checks=False)["weibull"]["modes"]
    for name in ("seal", "wear"):
        data = stats.CensoredData.right_censored(records.age, records.modes != name)
        shape, _, scale = stats.weibull_min.fit(data, floc=0)
        assert [modes[name][figure] for figure in FIGURES] == pytest.approx(figures(shape, scale), rel=1e-3)


def test_a_held_shape_has_the_closed_form():
    ages = np.array([3.0, 5, 8, 9])
    scale = ((ages**2.5).sum() / 2) ** 0.4
    factor = np.exp(stats.norm.ppf(0.975) / 2.5 / math.sqrt(2))
    found = limits(fit(lives(ages, [1, 0, 1, 0]), shape=2.5).weibull)
    assert found == pytest.approx(np.array([figures(2.5, scale * one) for one in (1, 1 / factor, factor)]).T)


def test_with_no_failure_there_are_only_lower_limits():
    plain = fit(lives([3, 5, 8], [0, 0, 0], counts=4), shape=2).weibull
    lowest = math.sqrt(4 * (9 + 25 + 64) / -math.log(0.05))
    assert [plain.intervals[name][0] for name in FIGURES] == pytest.approx(figures(2, lowest))
    assert plain.b10 is None and plain.intervals["b10"][1] is None and plain.reason == "nothing has failed"


@pytest.mark.parametrize(
    "records, reason",
    [(repaired(np.random.default_rng(4)), "power law"), (lives([1, 2, 3], [0, 0, 1]), "do not settle")],
)
def test_where_there_is_no_weibull_it_says_why(records, reason):
    found = fit(records)
    facts = json.loads(json.dumps(found.to_dict(checks=False)["weibull"], allow_nan=False))
    assert [facts[name] for name in FIGURES] == [None] * 5 and reason in facts["reason"]
    assert not found.tables(Units())[0].rows and reason in found.tables(Units())[0].note


def test_a_rare_mode_is_named_and_gets_no_figures():
    found = fit(lives([1, 2, 3, 4, 5, 6], [1, 1, 1, 1, 1, 0], modes=["a", "a", "b", "a", "a", ""]))
    assert found.weibull.modes["b"].b10 is None and "No estimate for b" in found.tables(Units())[0].note


def test_positions_are_benards_of_johnsons_ranks():
    # A suspension after the first of five makes each later failure count for (6 - 1) / (1 + 3).
    ages, found = shares(lives([1, 2, 3, 4, 5], [1, 0, 1, 0, 1]))
    assert ages.tolist() == [1, 3, 5] and found == pytest.approx((np.array([1, 2.25, 4.125]) - 0.3) / 5.4)


def test_failures_at_one_age_stand_at_their_middle_rank():
    _, found = shares(lives([1, 2, 3], [1, 1, 0], counts=np.array([3, 2, 5])))
    assert found == pytest.approx((np.array([2, 4.5]) - 0.3) / 10.4)


@pytest.mark.parametrize("entries", [np.arange(120.0), np.arange(60.0, 120), [0.0, 90.0]])
def test_positions_follow_the_true_life_under_late_entry(entries):
    entry, age, failed = entering_late(np.random.default_rng(5), np.resize(entries, 12_000))
    ages, found = shares(lives(age, failed, entry=entry))
    assert found == pytest.approx(stats.weibull_min.cdf(ages, SHAPE, scale=SCALE), abs=0.04)


def test_the_survival_curves_agree_when_no_unit_was_seen_from_new():
    entry, age, failed = entering_late(np.random.default_rng(6), np.full(3000, 60.0))
    assert fit(lives(age, failed, entry=entry)).goodness_of_fit["largest_gap"] < 0.03


def test_positions_of_inspected_units_are_the_shares_found_failed():
    ages, found = shares(lives([1, 2, 3, 3], [1, 1, 1, 0], after=[0, 1, 2, 3], counts=np.array([1, 3, 4, 2])))
    assert ages.tolist() == [1, 2, 3] and found == pytest.approx([0.1, 0.4, 0.8], abs=1e-5)
