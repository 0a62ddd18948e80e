"""Each unit's window, cost of waiting and date, and the totals for the fleet."""

import attrs
import numpy as np
import pandas as pd
import pytest
from fleets import COSTS
from life_data import repaired
from monitored import advised, inspections
from scipy import integrate, stats

from sojourn.advice import advise, advise_groups
from sojourn.advice.planning.clock import Clock
from sojourn.mdp import InputError, SojournWarning
from sojourn.models import Units
from sojourn.records import read_records

FAILED = 100 * np.random.default_rng(0).weibull(3, 80)
RUNNING = [5.0, 33, 36, 45, 90, 140]


def table(age="age"):
    return pd.DataFrame({age: [*FAILED, *RUNNING], "event": ["failure"] * len(FAILED) + ["running"] * len(RUNNING)})


def test_the_cost_of_waiting_by_age_is_the_integral_over_the_one_window():
    advice = advise(table(), interval=8, **COSTS)
    life = stats.weibull_min(advice.fit.shape, scale=advice.fit.scale)
    assert 0 < (advice.units.replace_in < 8).sum() < len(RUNNING)
    for row in advice.units.itertuples():
        begin = row.age + min(np.nan_to_num(row.replace_in, nan=8), 8)
        net = integrate.quad(lambda age: 9 * life.pdf(age) - advice.cost_rate * life.sf(age), begin, row.age + 8)[0]
        assert row.cost_of_waiting == pytest.approx(net / life.sf(row.age), rel=1e-3, abs=1e-9)
        assert (row.within, row.failure_chance) == pytest.approx((8, 1 - life.sf(row.age + 8) / life.sf(row.age)))


def test_a_repaired_unit_pays_for_every_failure_while_it_waits():
    log = repaired(np.random.default_rng(0))
    advice = advise(attrs.evolve(log, in_service=~log.failed), preventive_cost=1, failure_cost=3, interval=10)
    now = advice.units[advice.units.decision == "replace now"]
    gained = ((now.age + 10) / advice.fit.scale) ** advice.fit.shape - (now.age / advice.fit.scale) ** advice.fit.shape
    assert len(now)
    assert now.cost_of_waiting.to_numpy() == pytest.approx(3 * gained - 10 * advice.cost_rate)


def test_by_condition_waiting_costs_something_just_where_a_unit_is_due():
    units = advised(covariates="log1p(iron)").units
    assert set(units.decision) >= {"replace now", "keep"}
    assert ((units.cost_of_waiting > 0) == (units.decision != "keep")).all()
    assert units.within.nunique() == 1


def test_dated_records_give_the_day_on_which_each_unit_reaches_its_age():
    today, first = pd.Timestamp("2026-06-30"), pd.Timestamp("2020-01-01")
    installed = [first] * len(FAILED) + [today - pd.Timedelta(days=10 * age) for age in RUNNING]
    removed = [first + pd.Timedelta(days=round(10 * age)) for age in FAILED] + [None] * len(RUNNING)
    dated = table().drop(columns="age").assign(installed=installed, removed=removed)
    advice = advise(read_records(dated, as_of="2026-06-30"), **COSTS)
    age = advice.policy.figures.replacement_age
    for row in advice.units.itertuples():
        assert row.due_date == str((today + pd.Timedelta(days=max(age - row.age, 0))).date())
    assert "due_date" not in advise(table(), **COSTS).units


def test_totals_are_by_the_year_only_where_time_is_known():
    hourly, bare = advise(table("hours"), **COSTS), advise(table(), **COSTS)
    assert hourly.fleet["cost"] == pytest.approx(6 * 8766 * hourly.cost_rate)
    saved = bare.baselines["run_to_failure"] - bare.cost_rate
    assert (bare.fleet["per"], bare.fleet["savings"]["run_to_failure"]) == (None, pytest.approx(6 * saved))
    assert "if always running" in hourly.headline(Units("hours"))
    assert "a year" not in bare.headline(Units())


def test_groups_share_one_window_and_may_have_their_own_costs():
    both = pd.concat([table().assign(site="Coast"), table().assign(site="Inland", age=lambda rows: 10 * rows.age)])
    groups = advise_groups(both, "site", group_costs={"inland": (30, 300)}, **COSTS)
    assert groups["Inland"].cost_rate == pytest.approx(3 * groups["Coast"].cost_rate)
    assert len({*groups["Coast"].units.within, *groups["Inland"].units.within}) == 1
    with pytest.raises(InputError, match="no site is called so"):
        advise_groups(both, "site", group_costs={"island": (3, 30)}, **COSTS)


@pytest.mark.parametrize(
    ("given", "length"),
    [
        ("1year", 4383),
        ("6 weeks", 504),
        ("1.5y", 6574.5),
        ("year", 4383),
        ("30d", 360),
        ("500 hours", 500),
        ("2e3", 2000),
    ],
)
def test_a_length_of_time_is_read_at_the_fleets_pace(given, length):
    assert Clock("hours", 12.0, None).length("it", given)[0] == pytest.approx(length)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ("soon", "give a number"),
        ("", "give a number"),
        ("-3", "above zero"),
        ("1year", "no dates"),
        ("9km", "ages are not"),
    ],
)
def test_a_length_that_cannot_be_read_is_refused(given, cause):
    with pytest.raises(InputError, match=cause):
        Clock("cycles", None, None).length("it", given)


def test_units_kept_on_old_readings_draw_a_warning():
    events, readings = inspections()
    recent = readings.age > readings.unit.map(events[events.event == "running"].set_index("unit").age) - 25
    with pytest.warns(SojournWarning, match="have not been read for over 3 intervals"):
        advise([events, readings[~recent | (readings.age == 0)]], covariates="log1p(iron)", **COSTS)
    assert not any("not been read" in one for one in advised(covariates="log1p(iron)").warnings)
