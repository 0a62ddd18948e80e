"""An option that does not apply is named as the user gave it, and one that does apply draws no word."""

import warnings
from pathlib import Path

import pandas as pd
import pytest
from commands import sojourn

from sojourn.advice import advise, advise_groups
from sojourn.models import AgeReplacement, Weibull
from sojourn.records import fit, read_records
from sojourn.solvers import solve

LIVES = pd.DataFrame(
    {"days": range(100, 340, 10), "event": ["failure", "failure", "running"] * 8, "site": [*"ab"] * 12}
)
COSTS = {"preventive_cost": 1, "failure_cost": 9}
MODEL = AgeReplacement(lifetime=Weibull(2, 1), **COSTS)
ADVISE = "advise lives.csv --preventive-cost 1 --failure-cost 9"


@pytest.fixture(autouse=True)
def lives(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    LIVES.to_csv("lives.csv", index=False)


@pytest.mark.parametrize(
    "call, unused",
    [
        (lambda: advise(LIVES, **COSTS, bands=3, age_groups=2, seed=1), ["bands", "age_groups", "seed"]),
        (lambda: advise(LIVES, **COSTS, covariates="site", bands=2, seed=1, bootstrap=2), []),
        (lambda: advise_groups(LIVES, "site", **COSTS, bands=3, seed=1, horizon=10), ["bands"]),
        (lambda: fit(LIVES, exclude="site"), ["exclude"]),
        (lambda: fit(LIVES, "auto", exclude="site"), []),
        (lambda: read_records(LIVES, sheets=["a"], encoding="cp1251"), ["sheets", "encoding"]),
        (lambda: read_records("lives.csv", encoding="cp1251", as_of="2024-01-01"), ["as_of"]),
        (lambda: read_records(LIVES, events={"Failure": "failure", "siezed": "failure"}), ["events 'siezed'"]),
        (lambda: read_records(LIVES, where=["site=a", "site=c"]), ["where 'site=c'"]),
        (lambda: solve(MODEL, start=3, time_limit=5), ["time_limit"]),
        (lambda: solve(MODEL, start=3, method="policy-iteration", tolerance=1e-6), ["start"]),
    ],
)
def test_python_names_just_the_arguments_that_do_not_apply(call, unused):
    with warnings.catch_warnings(record=True, action="always") as caught:
        call()
    messages = [str(one.message) for one in caught]
    assert [one.partition(" does not apply")[0] for one in messages if "does not apply" in one] == unused


def test_saved_words_need_not_occur_in_every_export():
    Path("plant.toml").write_text('where = ["site!=c"]\nsheets = ["Orders"]\n[events]\nseized = "failure"')
    (line,) = (one for one in sojourn("fit lives.csv --options plant.toml").err.splitlines() if "not apply" in one)
    assert line.startswith("warning: sheets in plant.toml does not apply")


def test_an_empty_value_is_named():
    assert "--report does not apply: its value is empty" in sojourn("fit lives.csv --report ''").err


@pytest.mark.parametrize("word", ["hours", "h", "year", "Stunden", "cycles"])
def test_a_time_unit_that_contradicts_the_records_is_refused(word):
    for line in ("fit lives.csv", ADVISE):
        run = sojourn(line, "--time-unit", word)
        assert (run.status, run.out) == (2, "") and "--time-unit" in run.err and "count in days" in run.err


def test_a_time_unit_may_translate_the_records_own_but_an_unknown_one_relabels_nothing():
    translated, unknown = sojourn(f"{ADVISE} --time-unit Tage"), sojourn(f"{ADVISE} --time-unit shifts")
    assert "Tage" in translated.out and "--time-unit" not in translated.err
    assert unknown.out == sojourn(ADVISE).out and unknown.err.count("--time-unit does not apply") == 1
