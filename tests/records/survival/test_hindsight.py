"""Columns that were not known at the time are passed over, and strong but honest ones are kept."""

import numpy as np
import pandas as pd
import pytest
from leaky_records import CENSORING, honest_values, leaking_values, readings

from sojourn.advice import advise
from sojourn.mdp import InputError, SojournWarning
from sojourn.records import fit, read_records
from sojourn.records.survival.hindsight import with_leaks_marked

COSTS = {"preventive_cost": 1, "failure_cost": 8}


@pytest.mark.parametrize("censoring", CENSORING)
@pytest.mark.parametrize("simulate", [leaking_values, readings])
def test_just_the_leaks_are_found(simulate, censoring):
    records, leaks = simulate(np.random.default_rng(0), 600, censoring)
    assert with_leaks_marked(records)[0].outcomes == leaks


@pytest.mark.parametrize("censoring", CENSORING)
def test_strong_covariates_are_kept(censoring):
    found = {name: with_leaks_marked(one)[1] for name, one in honest_values(np.random.default_rng(0), 300, censoring)}
    assert not any(found.values()), found


@pytest.mark.filterwarnings("ignore::sojourn.mdp.SojournWarning")
def test_auto_advises_as_if_the_leaks_were_absent_and_says_why():
    records, leaks = readings(np.random.default_rng(1), 80, "random")
    advice = advise(records, covariates="auto", **COSTS)
    without = advise(records, covariates="auto", exclude=sorted(leaks), **COSTS)
    assert advice.policy.model.name == without.policy.model.name == "wear"
    assert advice.cost_rate == without.cost_rate
    assert all(any(f"passes over column {name!r}" in one for one in advice.warnings) for name in leaks)
    assert not any("passes over" in one for one in without.warnings)


def test_fit_gives_the_reason_and_a_named_leak_draws_a_warning():
    records, leaks = leaking_values(np.random.default_rng(0), 300, "random")
    with pytest.warns(SojournWarning):
        found = fit(records, "auto")
    assert not found.coefficients and found.shape == fit(records).shape
    assert leaks <= found.passed_over.keys() and "fixes the age" in found.passed_over["copy"]
    with pytest.warns(SojournWarning) as caught:
        fit(records, "log(noisy copy)")
    assert any("'noisy copy' cannot predict" in str(one.message) for one in caught)


def test_a_units_total_of_failures_is_a_leak_and_its_load_is_not():
    random, rows = np.random.default_rng(0), []
    for unit, load in enumerate(random.uniform(1, 4, 40)):
        ages = np.sort(random.uniform(0, 100, random.poisson(2 * load)))
        rows += [(unit, age, "failure", load, len(ages)) for age in ages] + [(unit, 100, "running", load, len(ages))]
    records = read_records(pd.DataFrame(rows, columns=["unit", "age", "event", "load", "z"]), repair="minimal")
    assert with_leaks_marked(records)[0].outcomes == {"z"}


def test_an_excluded_column_is_not_used_and_must_exist():
    records = dict(honest_values(np.random.default_rng(0), 200, "random"))["load"]
    assert list(fit(records, "auto").coefficients) == ["x"]
    with pytest.warns(SojournWarning, match="no column improves"):
        found = fit(records, "auto", exclude="X")
    assert not found.coefficients and "left out by --exclude: x" in found.records.notes
    with pytest.raises(InputError, match=r"--exclude: .* no column 'y'"):
        advise(records, covariates="auto", exclude="y", **COSTS)
    with pytest.raises(InputError, match="also excluded"):
        fit(records, "log(x)", exclude="x")
