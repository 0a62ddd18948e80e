"""Alarm tables are applied as a monitoring system would apply them, to units that they were not made from."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest
from monitored import advised, applied, inspections, simple, worn

from sojourn.advice.planning.decisions import KEEP, NOW
from sojourn.advice.reasons.steps import MOST_STEPS, staircase
from sojourn.advice.rules.simple import AgeLimit, Alarm
from sojourn.models import Units
from sojourn.records import read_records
from sojourn.reporting.wording.alarms import alarm_table

pytestmark = pytest.mark.filterwarnings("ignore::sojourn.mdp.SojournWarning")


def sounds(limits, ages, readings, sites=None):
    """By the text of the table alone."""
    table = alarm_table(json.loads(json.dumps(limits, allow_nan=False)), Units())
    sounded, covered = np.zeros(len(ages), bool), np.zeros(len(ages), int)
    for *named, start, stop, limit in table.rows:
        own = (ages >= float(start.replace(",", ""))) & (ages < float(stop.replace(",", "").replace("any", "inf")))
        if named:
            own &= "site " + sites == named[0]
        covered += own
        if limit in ("any reading", "no alarm"):
            sounded |= own & (limit == "any reading")
        else:
            sounded |= own & (readings >= float(limit) if "above" in table.columns[-1] else readings <= float(limit))
    assert (covered == 1).all()
    return np.asarray(sounded)


def at_each_reading(events, readings):
    """Every inspection as a unit in service of its own."""
    units = readings.merge(events[["unit", "site"]]).assign(unit=lambda rows: rows.index)
    ends = units[["unit", "age", "site"]].assign(event="running")
    return units, read_records([ends, units.drop(columns="site")], in_service=True)


@pytest.mark.parametrize(
    "options",
    [
        {"covariates": "log1p(iron)"},
        {"covariates": "pressure", "variant": 2},
        {"covariates": "log(iron),site", "modes": True},
        {"covariates": "log(iron)", "max_failure_rate": 0.001},
    ],
)
def test_the_table_gives_the_decisions_of_proportional_hazards(options):
    advice = advised(**options)
    limits = advice.alarm_limits
    classes = pd.Series([row["class"] or "" for row in limits["rows"]]).value_counts()
    assert len(classes) == 1 + ("site" in options["covariates"]) and classes.max() <= MOST_STEPS
    for seed in (0, 1):
        events, readings = inspections(seed)
        units, records = at_each_reading(events, readings[readings.age.between(1, advice.policy.model.oldest)])
        now = (applied(advice.policy, records).units.set_index("unit").decision == NOW)[
            units.unit.astype(str)
        ].to_numpy()
        sounded = sounds(limits, units.age, units[limits["reading"]], units.site)
        assert now.sum() > 100 and (now != sounded).sum() <= 0.02 * now.sum()
        if seed == 0:
            assert (now & ~sounded).sum() <= limits["recorded"]["missed"]
            assert (sounded & ~now).sum() <= limits["recorded"]["added"]

    today = inspections()[1].drop_duplicates("unit", keep="last").drop(columns="age").merge(inspections()[0])
    today = today.merge(advice.units[["unit", "decision"]])
    assert (sounds(limits, today.age, today[limits["reading"]], today.site) == (today.decision == NOW)).all()
    assert limits["in_service"] == {"decisions": len(today), "replacements": advice.due(NOW), "missed": 0, "added": 0}


def test_under_wear_the_table_comes_near_and_says_what_it_missed():
    policy, fleet = worn("crack")
    records = read_records(list(fleet.tables))
    limits = applied(policy, records).alarm_limits
    assert limits["action"] == "replace before the next inspection"
    assert all(row["limit"] <= 50 for row in limits["rows"])
    units = applied(policy, records).units.set_index("unit")
    lengths = fleet.inspections.groupby("unit").length.last()[units.index]
    sounded, acts = sounds(limits, units.age, lengths), (units.decision != KEEP).to_numpy()
    today = limits["in_service"]
    assert (today["missed"], today["added"]) == ((acts & ~sounded).sum(), (sounded & ~acts).sum())
    assert limits["recorded"]["missed"] + limits["recorded"]["added"] < 0.1 * limits["recorded"]["replacements"]


def test_no_table_unless_one_number_drives_the_policy():
    for covariates in ("", "site", "oil", "log(iron),pressure"):
        advice = advised(covariates=covariates)
        assert advice.alarm_limits is None
    policy, fleet = worn("faults")
    assert applied(policy, read_records(list(fleet.tables))).alarm_limits is None
    assert applied(simple(AgeLimit(50)), advice.records).alarm_limits is None


def test_a_simple_alarm_is_one_row_at_the_first_reading_that_reaches_it():
    limits = applied(simple(Alarm("pressure", 7.6789, rising=False)), advised(covariates="oil").records).alarm_limits
    table = alarm_table(limits, Units("hours"))
    assert table.columns == ["From age (hours)", "Until age", "Alarm at or below"]
    assert table.rows == [["0", "any", "7.67"]]


def test_a_limit_on_a_smoothed_reading_says_how_to_smooth():
    advice = advised(covariates="smooth(log(iron), 8)")
    table = alarm_table(advice.alarm_limits, Units("hours"))
    assert "smoothed iron" in table.title and "geometric mean" in table.note and "every 8 hours" in table.note


@pytest.mark.parametrize(("price", "most"), [(0, 2), (0.3, 3), (0.05, 7)])
def test_the_staircase_is_the_best_of_all(price, most):
    wrong = np.random.default_rng(most).random((7, 3))

    def total(limits):
        rises = np.count_nonzero(np.diff(limits))
        return wrong[np.arange(7), limits].sum() + price * rises if rises < most else np.inf

    best = min(total(list(limits)) for limits in itertools.product(range(3), repeat=7))
    assert total(staircase(wrong, price, most)) == pytest.approx(best)
