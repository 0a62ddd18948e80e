"""Intervals, modes, repairs and tables with several lives in a row; and the guesses that are warned of."""

import numpy as np
import pandas as pd
import pytest

from sojourn.mdp import InputError, SojournWarning
from sojourn.records import fit, read_records

pytestmark = pytest.mark.filterwarnings("error::sojourn.mdp.SojournWarning")


def groups(records):
    """Each group of units as (last seen working, age, failed, count), sorted."""
    seen = records.age if records.failed_after is None else records.failed_after
    return sorted(zip(seen, records.age, records.failed, records.counts, strict=True))


@pytest.mark.parametrize(
    "content",
    [
        "Number in State,Last Inspected,State F or S,State End Time\n2,0,F,1\n5,1,F,2\n9,2,S,2\n",
        "n,Previous inspection,Status,Inspection age\n2,0,F,1\n5,1,F,2\n9,2,S,2\n",
        "Start,End,Frequency\n*,1,2\n1,2,5\n2,*,9\n",
        "left,right,n\n,1,2\n1,2,5\n2,inf,9\n",
        "From,To,Failures,Suspensions\n0,1,2,0\n1,2,5,9\n",
        "Month,Shipped,Feb,Mar\nJan,16,2,5\nFeb,0,,0\n",
        "Month,Shipped,1,2\nJan,16,2,5\nFeb,0,0,\n",
    ],
)
def test_layouts_of_the_same_intervals(read, content):
    assert groups(read(content)) == [(0, 1, True, 2), (1, 2, True, 5), (2, 2, False, 9)]


def test_a_warranty_chart_follows_each_shipment_for_its_own_time(read):
    records = read("Month,Shipped,Feb,Mar,Apr\nJan,100,1,,3\nFeb,50,,,2\nMar,20,,,4\n")
    assert records.time_unit == "months" and records.counts @ records.in_service == 160
    failures = [(0, 1, True, 1), (0, 1, True, 4), (1, 2, True, 2), (2, 3, True, 3)]
    assert groups(records) == sorted([*failures, (1, 1, False, 16), (2, 2, False, 48), (3, 3, False, 96)])


@pytest.mark.parametrize(
    "contents, seen",
    [
        (["unit,age,result\nA,9,failed\nB,7,ok\n"], 0),
        (["unit,age,result\nA,3,ok\nA,6,ok\nA,9,failed\nB,7,ok\n"], 6),
        (["unit,age,event\nA,9,failed\n", "unit,age,iron\nA,0,1\nA,6,2\nA,9,8\nB,7,1\n"], 6),
    ],
)
def test_a_unit_found_failed_was_last_seen_at_its_previous_inspection(read, contents, seen):
    assert groups(read(*contents, events={"failed": "found"})) == [(seen, 9, True, 1), (7, 7, False, 1)]


@pytest.mark.parametrize(
    "content",
    [
        "Hours,Failures,Suspensions\n10,2,0\n20,1,1\n",
        "Month,Failed,Still running\n10,2,0\n20,1,1\n",
        "Failure time,Suspension time\n10,20\n10,\n20,\n",
        "Hours,Status,Frequency\n10,F,2\n20,F,1\n20,S,1\n",
        "Widgets made,Event\n10,Fail\n10,Fail\n20,Fail\n20,Right\n",
    ],
)
def test_layouts_of_the_same_exact_lives(read, content):
    records = read(content)
    assert sorted(np.repeat(np.where(records.failed, 1, -1) * records.age, records.counts)) == [-20, 10, 10, 20]


def test_modes_are_told_from_an_operating_mode(read):
    assert list(read("age,event,Mode\n1,F,Seal\n2,F,seal\n3,F,wear\n4,S,\n5,F,\n").modes) == [
        *["Seal", "Seal", "wear", "", "(unknown)"]
    ]
    assert read("age,event,Mode\n1,F,fast\n2,S,slow\n3,F,slow\n").modes is None
    assert list(read("km,Failure mode\n1,M1\n2,Censored\n3,M2\n").failed) == [True, False, True]


def repair_log(seed, units=200):
    """The power law with shape 1.8 and scale 300, in whole days and in any order."""
    random, rows = np.random.default_rng(seed), []
    for unit, watched in enumerate(random.integers(500, 1100, units)):
        ages = np.ceil(300 * np.cumsum(random.exponential(size=60)) ** (1 / 1.8))
        rows += [(unit, age, 1) for age in ages[ages <= watched]] + [(unit, watched, 0)]
    return pd.DataFrame(rows, columns=["unit", "days", "status"]).sample(frac=1, random_state=seed)


def test_a_repair_log_is_recognised_in_any_order_and_gives_the_power_law():
    log = repair_log(0)
    assert log.duplicated(["unit", "days"]).any()
    with pytest.raises(InputError, match="--repair minimal"):
        read_records(log)
    records = read_records(log, repair="minimal")
    found, ends, ages = fit(records), log.days[log.status == 0], log.days[log.status == 1]
    assert records.in_service.sum() == 200 and found.shape == pytest.approx(1.8, abs=0.15)
    powers = (ends / found.scale) ** found.shape  # Crow's equations
    assert powers.sum() == pytest.approx(len(ages))
    assert len(ages) / found.shape + np.log(ages).sum() == pytest.approx(powers @ np.log(ends))


def test_dated_repairs_count_from_installation_and_from_each_replacement(read):
    content = (
        "unit,installed,date,event\nA,2020-01-01,2020-01-11,F\nA,2020-01-01,2020-01-21,PM\nA,2020-01-01,2020-01-26,F\n"
    )
    records = read(content, repair="minimal", as_of="2020-01-31")
    assert list(zip(records.start, records.stop, strict=True)) == [(0, 10), (10, 20), (0, 5), (5, 10)]


@pytest.mark.parametrize(
    "content, options, remedy",
    [
        ("Hours,Censor\n5,1\n7,0\n", {}, {"columns": {"event": "Censor"}}),
        ("time,status\n5,2\n7,1\n", {"events": {"2": "failure"}}, {"events": {"2": "failure", "1": "failure"}}),
        ("Start,End,Status\n0,4,F\n4,8,F\n", {}, {"columns": {"last_seen": "Start"}}),
        ("Hours,Status,Lot size\n5,F,1\n7,S,40\n", {}, {"columns": {"count": "Lot size"}}),
    ],
)
def test_a_guess_is_warned_of_with_the_option_that_changes_it(read, content, options, remedy):
    ((flag, pairs),) = remedy.items()
    option = "=".join(list(pairs.items())[-1])
    with pytest.warns(SojournWarning, match=f'--{flag[:-1]} "?{option}'):
        guessed = read(content, **options)
    assert groups(read(content, **remedy)) != groups(guessed)


def test_a_starred_suspension_is_still_running(read):
    assert list(read("unit,age,event\nA,5,EF\nB,7,ES\nC,9,*ES\n").in_service) == [False, False, True]


def test_a_laboratory_s_status_and_a_blank_meter_do_not_stop_the_reading(read):
    readings = "Unit ID,Unit Hours,Status,Iron\n" + "".join(f"A,{age},Normal,1\n" for age in (0, 1, "", 3, 4))
    records = read("unit,hours,event\nA,5,F\n", readings)
    assert list(records.start) == [0, 1, 3, 4] and "row 4" in " ".join(records.notes)
