"""Fits against SciPy, known truths and repeated sampling; covariates; and the chain of conditions."""

import attrs
import numpy as np
import pandas as pd
import pytest
from fleets import TRUTH
from scipy import stats

from sojourn.mdp import ConvergenceWarning, InputError, SojournWarning
from sojourn.models import Weibull
from sojourn.records import fit, read_records, simulate_records
from sojourn.records.survival.covariates import covariate
from sojourn.records.survival.nonparametric import product_limit
from sojourn.records.survival.transitions import estimate_chain


def static_lives(seed, size=400):
    random = np.random.default_rng(seed)
    load, site = random.normal(1000, 2, size), random.choice(["north", "south", "west"], size, p=[0.5, 0.3, 0.2])
    life = 50 * (random.exponential(size=size) / np.exp(0.3 * (load - 1000) + (site == "west"))) ** (1 / 1.8)
    entry, end = random.uniform(0, 20, size) * (random.random(size) < 0.5), random.uniform(25, 90, size)
    frame = pd.DataFrame(
        {"entry": entry, "age": np.minimum(life, end), "event": life < end, "load": load, "site": site}
    )
    return frame[life > entry]


def test_censored_fits_match_scipy_for_every_baseline():
    frame = static_lives(0).assign(entry=0)
    data = stats.CensoredData.right_censored(frame.age, ~frame.event)
    found = fit(frame)
    assert (found.shape, 0, found.scale) == pytest.approx(stats.weibull_min.fit(data, floc=0), rel=1e-4)
    for name, family, count in [
        ("gamma", stats.gamma, 2),
        ("lognormal", stats.lognorm, 2),
        ("exponential", stats.expon, 1),
    ]:
        theirs = family(*family.fit(data, floc=0))
        height = np.where(frame.event, theirs.logpdf(frame.age), theirs.logsf(frame.age)).sum()
        assert found.baseline_aic[name] == pytest.approx(2 * count - 2 * height, abs=1e-3)
    ages, survival, _ = product_limit(found.records)
    assert survival == pytest.approx(stats.ecdf(data).sf.evaluate(ages))


def test_intervals_cover_and_tests_hold_their_size_under_late_entry():
    covered, rejected = [], []
    for seed in range(100):
        frame = static_lives(seed, 200)
        found = fit(frame.assign(noise=np.random.default_rng([seed, 1]).random(len(frame))), "load,site,noise")
        ends, west = found.intervals, found.reference["site=west"]
        scale = 50 * np.exp(-(0.3 * (found.reference["load"] - 1000) + west) / 1.8)
        truths = [
            (ends["shape"], 1.8),
            (ends["scale"], scale),
            (ends["coefficients"]["load"], 0.3),
            (ends["coefficients"]["site=west"], 1),
        ]
        covered.append([low < truth < high for (low, high), truth in truths])
        rejected.append(
            [found.likelihood_ratio_tests["covariates"]["noise"]["p_value"], found.goodness_of_fit["p_value"]]
        )
    assert (np.mean(covered, axis=0) >= 0.88).all() and np.mean(covered) < 0.985
    assert (np.mean(np.array(rejected) < 0.05, axis=0) <= 0.12).all()


def test_a_wrong_distribution_fails_the_check_and_loses_on_aic():
    with pytest.warns(SojournWarning, match="does not match the records"):
        found = fit(pd.DataFrame({"age": np.random.default_rng(0).lognormal(0, 1, 600), "event": 1}))
    assert (
        found.goodness_of_fit["p_value"] < 1e-4 and min(found.baseline_aic, key=found.baseline_aic.get) == "lognormal"
    )


def test_counts_are_repeated_rows():
    frame = static_lives(1, 60).assign(count=lambda rows: 1 + rows.index % 4)
    counted, repeated = (
        fit(frame, "load"),
        fit(frame.loc[frame.index.repeat(frame["count"])].drop(columns="count"), "load"),
    )
    assert counted.log_likelihood == pytest.approx(repeated.log_likelihood)
    assert counted.standard_errors["shape"] == pytest.approx(repeated.standard_errors["shape"])


def test_auto_keeps_the_real_columns_only():
    frame = static_lives(2, 1500)
    frame = frame.assign(
        flat=3,
        twin=2 * frame.load,
        noise=np.random.default_rng(10).random(len(frame)),
        cause=np.where(frame.event, "wear", "unknown"),
    )
    found = fit(frame, "auto")
    assert [one.name for one in found.hazard.covariates] == ["load", "site"] and "flat" in found.passed_over
    for names, cause in [
        ("flat", "constant"),
        ("load,twin", "collinear"),
        ("laod", "did you mean 'load'"),
        ("log(site)", "not a number"),
    ]:
        with pytest.raises(InputError, match=cause):
            fit(frame, names)


def test_separation_few_failures_and_no_maximum_are_warned_of():
    frame = static_lives(3)
    with pytest.warns(SojournWarning, match="separation"):
        assert abs(fit(frame.assign(flag=frame.event * 1), "flag").coefficients["flag"]) < 20
    with pytest.warns(ConvergenceWarning), pytest.warns(SojournWarning, match="too few failures"):
        assert not fit(pd.DataFrame({"age": [3, 4, 9], "event": [0, 0, 1]})).converged


def test_smoothing_is_a_weighted_mean_of_the_past():
    records = read_records(
        pd.DataFrame({"unit": [1, 1, 1, 2], "age": [0, 2, 6, 0], "x": [1, 4, 10, 50]}), in_service=True
    )
    expected = [1, (0.5 + 4) / 1.5, (0.125 + 1 + 10) / 1.375, 50]
    assert covariate("smooth(x, 2)", records).values(records)[0] == pytest.approx(expected)


@pytest.mark.parametrize("kept", [1, 0.5])
def test_transitions_come_back_from_irregular_inspections(kept):
    lasting = attrs.evolve(TRUTH, lifetime=Weibull(2.2, 2000))
    events, inspections = simulate_records(lasting, 3000, longest=150)
    inspections = inspections[(np.random.default_rng(0).random(len(inspections)) < kept) | (inspections.age == 0)]
    records = read_records(events, inspections)
    conditions = np.searchsorted([1, 2], records.column("risk").numbers)
    assert estimate_chain(records, conditions, 3, 5, 1).matrices[0] == pytest.approx(TRUTH.transitions[0], abs=0.012)
