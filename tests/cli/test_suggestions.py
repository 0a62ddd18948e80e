"""The command in a refusal, and each option in a warning, gives the right fit when it is run."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import sojourn
from scipy import optimize

from sojourn.mdp import SojournWarning
from sojourn.records import read_records

RANDOM = np.random.default_rng(3)
LIFE, WATCHED = np.ceil(1000 * RANDOM.weibull(2.5, 60)), np.ceil(RANDOM.uniform(600, 1500, 60))
AGE, FAILED = np.minimum(LIFE, WATCHED), LIFE <= WATCHED
ENTRY, COUNT = np.floor(AGE * RANDOM.uniform(0.1, 0.6, 60)), RANDOM.integers(1, 9, 60)
COATED = RANDOM.choice(["yes", "no"], 60)


def weibull(age=AGE, failed=FAILED, entry=0 * AGE, count=1):
    """The maximum likelihood estimates, from the profile equation for the shape."""
    count, start = count * np.ones(len(age)), np.maximum(entry, 1e-300) / 1000
    age, failures = age / 1000, count @ failed

    def slope(shape):
        growth = count @ (age**shape * np.log(age) - start**shape * np.log(start))
        return 1 / shape + count @ (failed * np.log(age)) / failures - growth / (count @ (age**shape - start**shape))

    shape = optimize.brentq(slope, 0.3, 20)
    return shape, 1000 * (count @ (age**shape - start**shape) / failures) ** (1 / shape)


def marked(failure, other):
    return np.where(FAILED, failure, other)


def repairs(units, failure, end, unnamed=()):
    """A log of repairs, and the estimates of its power law."""
    random, rows = np.random.default_rng(1), []
    for unit in range(units):
        ages = [age for age in np.ceil(300 * np.cumsum(random.exponential(size=40)) ** 0.5) if age < 1200 + unit]
        for before, age in zip([0, *ages], [*ages, 1200 + unit], strict=True):
            rows.append((f"U{unit}", age, failure if age < 1200 + unit else end, before))
    log = pd.DataFrame(rows, columns=["Unit", "Days", "Event", "before"])
    truth = weibull(log.Days.to_numpy(), (log.Event == failure).to_numpy(), log.before.to_numpy())
    return dict(log.drop(columns=["before", *unnamed])), truth


def run(command):
    found = sojourn(command).json
    return pytest.approx((found["shape"], found["scale"]), rel=1e-4)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "columns, truth",
    [
        ({"Warranty": COATED, "Hours": AGE, "Status": marked("Seized", "Running")}, weibull()),
        ({"Hours": AGE, "Status": marked("Leaking", "No leak")}, weibull()),
        ({"Hours": AGE, "Status": marked("Cracked", "Uncracked")}, weibull()),
        ({"Hours": AGE, "Status": marked("Failed", "Not yet failed")}, weibull()),
        ({"Hours": AGE, "Status": marked("Unscheduled removal", "Scheduled removal")}, weibull()),
        ({"Hours": AGE, "Status": marked("Not planned", "Failure-free")}, weibull()),
        ({"Hours": AGE, "Coated": COATED, "Finding": marked("Burnt out", "Good")}, weibull()),
        ({"Hours": AGE, "Load": ENTRY}, weibull(failed=AGE > 0)),
        repairs(8, "Failure", "Running"),
        repairs(8, "Repair", "End"),
        repairs(1, "Repair", "End"),
        repairs(1, "Repair", "End", unnamed=["Unit"]),
        repairs(8, "Replacement", "End"),
    ],
)
def test_the_command_in_a_refusal(columns, truth):
    pd.DataFrame(columns).to_csv("my lives.csv", index=False)
    refusal = sojourn("fit 'my lives.csv' --json")
    assert refusal.status == 2
    command = refusal.err.splitlines()[-1].strip().removeprefix("sojourn ")
    assert truth == run(command.replace("Replacement=MEANING", "Replacement=failure"))


@pytest.mark.parametrize(
    "columns",
    [
        {"Hours": AGE, "Flag": marked("no", "yes")},
        {"Hours": AGE, "Status": marked(1, 2)},
        {"Load": ENTRY, "Widgets": AGE, "Status": marked("F", "S")},
    ],
)
def test_with_no_evidence_the_command_leaves_a_blank_to_fill_in(columns):
    pd.DataFrame(columns).to_csv("lives.csv", index=False)
    assert sojourn("fit lives.csv").err.rstrip("'\"\n").endswith(("=NAME", "=MEANING"))


def test_a_word_for_an_interval_asks_for_its_other_end():
    lower, upper = AGE // 200 * 200, np.where(FAILED, AGE // 200 * 200 + 200, np.nan)
    lower = np.where(FAILED, lower + 1, AGE)
    pd.DataFrame({"Hours": lower, "Next": upper, "Status": marked("Interval", "Right")}).to_csv("a.csv", index=False)
    pd.DataFrame({"lower": lower, "upper": upper}).to_csv("b.csv", index=False)
    with pytest.warns(SojournWarning, match="Next"):
        (doubt,) = read_records("a.csv").account.doubts
    settled = sojourn("fit a.csv --json", *doubt.options[0]).json
    assert (settled["shape"], settled["scale"]) == run("fit b.csv --json")


def test_a_column_that_names_the_part_is_asked_about_and_one_that_names_the_fitter_is_not():
    random = np.random.default_rng(0)
    lives = np.ceil(400 * random.weibull(4, (6, 3, 8)))
    truck, wheel, _ = np.indices(lives.shape).reshape(3, -1)
    days = pd.to_datetime(lives.cumsum(axis=2).ravel(), unit="D", origin="2005-01-01")
    fitter = random.choice(["Ann", "Bo"], len(days))
    log = {"Truck": truck, "Wheel": np.array(["front", "mid", "rear"])[wheel], "Fitter": fitter, "Date": days}
    pd.DataFrame(log | {"Event": "failure"}).to_csv("log.csv", index=False)
    doubts = sojourn("fit log.csv --json").json["records"]["account"]["doubts"]
    (doubt,) = [doubt for doubt in doubts if doubt["column"] in ("Wheel", "Fitter")]
    settled = sojourn("fit log.csv --json", *doubt["options"][0]).json
    ended, running = lives[..., 1:].ravel(), (lives.sum(axis=2).max() - lives.sum(axis=2)).ravel()
    ages = np.r_[ended, running[running > 0]]
    truth = weibull(ages, np.arange(len(ages)) < len(ended), 0 * ages)
    assert (settled["shape"], settled["scale"]) == pytest.approx(truth, rel=1e-4)


INVERSE = weibull(failed=~FAILED)


@pytest.mark.parametrize(
    "columns, truths",
    [
        ({"Hours": AGE, "Censor": marked(1, 0)}, [weibull(), INVERSE]),
        ({"Hours": AGE, "Result": marked(0, 1)}, [weibull(), INVERSE]),
        ({"Hours": AGE, "Status": marked("no", "yes")}, [weibull(), INVERSE]),
        ({"Hours to failure": AGE, "Mark": marked("yes", "no")}, [weibull(failed=AGE > 0), weibull(), INVERSE]),
        ({"Hours": AGE, "Status": marked("F", "S"), "Lot size": COUNT}, [weibull(count=COUNT), weibull()]),
        ({"Hours": AGE, "Status": marked("F", "S"), "Weight": COUNT - 1}, [weibull(count=COUNT - 1), weibull()]),
        (
            {"Hours": AGE, "Status": marked("F", "S"), "Hours when bought": ENTRY},
            [weibull(entry=ENTRY), weibull()],
        ),
        (
            {"Age at purchase": ENTRY, "Hours": AGE, "Status": marked("F", "S")},
            [weibull(), weibull(entry=ENTRY), weibull(age=ENTRY)],
        ),
    ],
)
def test_each_option_in_a_warning(columns, truths):
    pd.DataFrame(columns).to_csv("lives.csv", index=False)
    (doubt,) = sojourn("fit lives.csv --json").json["records"]["account"]["doubts"]
    assert doubt["column"] in columns
    for option, truth in zip(doubt["options"], truths, strict=True):
        settled = sojourn("fit lives.csv --json", *option).json
        assert (settled["shape"], settled["scale"]) == pytest.approx(truth, rel=1e-4)
        assert not settled["records"]["account"]["doubts"]


@pytest.mark.filterwarnings("ignore::sojourn.mdp.SojournWarning")
def test_an_option_that_contradicts_the_header_is_warned_of():
    Path("lives.csv").write_text("Hours,Still running\n10,no\n20,yes\n")
    (doubt,) = read_records("lives.csv", columns={"event": "Still running"}).account.doubts
    assert doubt.options == (("--column", "censored=Still running"),)
