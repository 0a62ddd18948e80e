"""Reasons are read back as a person would, and held against the decisions and the records."""

import re

import attrs
import life_data
import numpy as np
import pandas as pd
import pytest
from fleets import COSTS
from monitored import advised, applied, inspections, simple, worn

from sojourn.advice import advise
from sojourn.advice.kinds import model_of
from sojourn.advice.planning.decisions import KEEP, LATER, NOW
from sojourn.advice.policy import best_policy
from sojourn.advice.rules.simple import AgeLimit, Alarm
from sojourn.records import read_records
from sojourn.records.prognostics.thresholds import StatedThreshold

pytestmark = pytest.mark.filterwarnings("ignore::sojourn.mdp.SojournWarning")

NUMBER = r"(-?[\d,]*\d(?:\.\d+)?)"
AGAINST = re.compile(rf"(\w+) {NUMBER} is (?:just )?(above|below|at) its (lower )?limit of {NUMBER}")


def value(text):
    return float(text.replace(",", ""))


def explained(policy, records, threshold=None):
    return applied(policy, records, threshold).units


def check_against_limit(row):
    """The reading's name, its value and its limit, once the words and the numbers are seen to fit the decision."""
    name, reading, side, lower, limit = AGAINST.search(row.reason).groups()
    excess = (value(reading) - value(limit)) * (-1 if lower else 1)
    reached = side in ("at", "below" if lower else "above")
    assert reached == (row.decision == NOW), row.reason
    assert excess >= 0 if reached else excess <= 0, row.reason
    return name, value(reading), value(limit)


def running(records):
    return attrs.evolve(records, in_service=~records.failed)


@pytest.mark.parametrize(
    ("draw", "options"),
    [
        (life_data.competing, {"mode_costs": {"seal": 3}}),
        (life_data.competing, {"covariates": "load", "bands": 3}),
        (life_data.inspected, {"max_failure_rate": 0.002}),
        (life_data.repaired, {}),
    ],
)
def test_an_age_is_set_against_the_age_at_which_the_unit_is_replaced(draw, options):
    records = running(draw(np.random.default_rng(0)))
    policy = advise(records, **options, **COSTS).policy
    younger = attrs.evolve(records, start=0 * records.start, stop=np.linspace(1, 90, len(records.stop)))
    units = explained(policy, attrs.evolve(younger, time_unit="hours"))
    assert {NOW, LATER} <= set(units.decision)
    for row in units.itertuples():
        age, side, due = re.match(rf"Age {NUMBER} hours is (.+) the replacement age of {NUMBER}", row.reason).groups()
        assert value(age) == pytest.approx(row.age, rel=1e-3)
        assert (side == "past") == (row.decision == NOW) == (value(age) > value(due))
        assert row.decision != LATER or value(due) == pytest.approx(row.age + row.replace_in, rel=1e-3)
        assert (" for load " in row.reason) == ("covariates" in options)


def test_running_to_failure_says_so():
    ages = life_data.draw(np.random.default_rng(0), 60, shape=0.6)
    advice = advise(running(life_data.lives(ages, np.arange(60) > 2)), **COSTS)
    assert set(explained(advice.policy, advice.records).reason) == {"Run to failure: no replacement age costs less"}
    repairs = advise(running(life_data.repaired(np.random.default_rng(0), 40, shape=0.6)), **COSTS)
    assert set(explained(repairs.policy, repairs.records).reason) == {
        "Repair on failure: no replacement age costs less"
    }
    assert explained(advice.policy, attrs.evolve(advice.records, in_service=np.zeros(60, bool))).empty


@pytest.mark.parametrize(
    "options",
    [
        {"covariates": "log1p(iron)"},
        {"covariates": "pressure", "variant": 2},
        {"covariates": "log(iron),site", "modes": True},
        {"covariates": "log(iron),pressure"},
        {"covariates": "log(iron)", "max_failure_rate": 0.001},
    ],
)
def test_a_reading_moved_across_its_stated_limit_changes_the_decision(options):
    advice = advised(**options)
    units, (events, readings) = explained(advice.policy, advice.records), inspections()
    unlimited = units[~units.reason.str.contains("limit of")]
    assert (unlimited.reason.str.contains("is due|risk is above") == (unlimited.decision == NOW)).all()
    latest = readings.drop_duplicates("unit", keep="last").reset_index().set_index("unit")
    at_limit, short, moved = readings.copy(), readings.copy(), []
    for row in units[units.reason.str.contains("limit of")].itertuples():
        name, reading, limit = check_against_limit(row)
        assert reading == latest.loc[row.unit, name]
        assert (" for site " in row.reason) == ("site" in options["covariates"])
        if row.decision == LATER:
            assert value(row.reason.split()[-1]) == pytest.approx(row.age + row.replace_in, rel=1e-3)
        at_limit.loc[latest.loc[row.unit, "index"], name] = limit
        short.loc[latest.loc[row.unit, "index"], name] = limit - (0.1 if name == "iron" else -0.01)
        moved.append(row.Index)
    assert len(moved) > 50 and {NOW, KEEP} <= set(units.decision[moved])
    assert (explained(advice.policy, read_records([events, at_limit])).decision[moved] == NOW).all()
    assert (explained(advice.policy, read_records([events, short])).decision[moved] != NOW).all()


def test_words_and_missing_readings_are_named_and_given_no_limit():
    advice = advised(covariates="oil")
    for row in explained(advice.policy, advice.records).itertuples():
        assert re.search("oil (dark|clear)", row.reason)
        assert bool(re.search("is due|is above", row.reason)) == (row.decision == NOW)
    events, readings = inspections()
    advice = advised(covariates="log1p(iron)")
    unit = advice.units.unit.iloc[0]
    records = read_records([events, readings.assign(iron=readings.iron.mask(readings.unit == unit))])
    assert "iron unread (taken as " in explained(advice.policy, records).set_index("unit").reason[unit]


def test_a_smoothed_reading_and_an_old_saved_ceiling_keep_to_the_decisions():
    advice = advised(covariates="smooth(log(iron), 8)")
    estimate = advice.policy.model.estimate
    bent = attrs.evolve(estimate, hazard=attrs.evolve(estimate.hazard, ceiling=estimate.conditions.edges[-2]))
    for policy in (advice.policy, best_policy(model_of(bent), advice.policy.costs)):
        units = explained(policy, advice.records)
        limited = units[units.reason.str.startswith("smoothed iron")]
        assert len([check_against_limit(row) for row in limited.itertuples()]) > 0.7 * len(units)


def test_simple_rules():
    rows = [("A", 0, 3), ("A", 5, 9), ("B", 0, 8), ("B", 5, 2), ("C", 0, 2), ("C", 5, 7), ("D", 0, np.nan)]
    events = pd.DataFrame({"unit": list("ABCD"), "age": [6, 6, 20, 1], "event": "running"})
    records = read_records([events, pd.DataFrame(rows, columns=["unit", "age", "iron"])], in_service=True)
    assert explained(simple(Alarm("iron", 8, rising=True)), records).sort_index().reason.tolist() == [
        "iron 9 is above its limit of 8",
        "iron reached its limit of 8 at age 0, though it now reads 2",
        "iron 7 is below its limit of 8; last read 15 ago",
        "iron has not been read; its limit is 8",
    ]
    assert explained(simple(AgeLimit(6)), records).sort_index().reason.tolist()[1:] == [
        "Age 6 is at the replacement age of 6",
        "Age 20 is past the replacement age of 6",
        "Age 1 is 5 short of the replacement age of 6",
    ]
    assert explained(simple(AgeLimit(np.inf)), records).reason.str.startswith("Run to failure").all()

    limit = StatedThreshold(column="iron", level=7.5, rising=True)
    units = explained(simple(AgeLimit(50)), records, limit).sort_index()
    assert units.reason[1] == "iron has read 8, and the failure limit is 7.5"
    assert units.reason.str.contains("failure limit").tolist() == [True, True, False, False]


@pytest.mark.parametrize("kind", ["crack", "faults"])
def test_under_wear_the_life_left_is_on_the_side_of_its_limit_that_the_decision_says(kind):
    policy, fleet = worn(kind)
    units = explained(policy, read_records(list(fleet.tables)))
    assert {NOW, KEEP} <= set(units.decision)
    pattern = rf"remaining life of {NUMBER}, (?:just )?(under|over) the limit of {NUMBER}"
    found = units.reason.str.extract(pattern).dropna()
    lives, limits, acts = found[0].map(value), found[2].map(value), units.decision[found.index] != KEEP
    assert len(found) > 0.9 * len(units)
    assert lives.to_numpy() == pytest.approx(units.remaining_life[found.index].to_numpy(), rel=0.01)
    assert ((found[1] == "under") == acts).all() and np.where(acts, lives <= limits, lives >= limits).all()
    assert units.reason.str.contains("(failure limit 50)", regex=False).all() == (kind == "crack")


def test_of_two_faults_the_one_that_a_unit_has_is_named_first():
    policy, fleet = worn("faults")
    units = explained(policy, read_records(list(fleet.tables))).set_index("unit")
    latest = fleet.inspections.groupby("unit").last().loc[units.index]
    lead = (latest.vibration - 3) - (9 - latest.pressure) / 2  # the bearing's damage less the seal's
    clear = abs(lead) > 0.3
    assert min((lead > 0.3).sum(), (lead < -0.3).sum()) > 5
    assert (units.reason[clear].str.startswith("vibration") == (lead[clear] > 0)).all()
