"""The same lives, as different people and programs write them, are read alike and with no warning."""

import numpy as np
import pytest

from sojourn.mdp import InputError, SojournWarning
from sojourn.records import fit

pytestmark = pytest.mark.filterwarnings("error::sojourn.mdp.SojournWarning")


def lives(records):
    """Each unit as (entry, last seen working, age, failed), sorted."""
    seen = records.age if records.failed_after is None else records.failed_after
    rows = list(zip(records.entry, seen, records.age, records.failed, strict=True))
    return sorted(row for row, count in zip(rows, records.counts, strict=True) for _ in range(count))


TWO_FAILED = [(0, 10, 10, True), (0, 20, 20, False), (0, 30, 30, True)]


@pytest.mark.parametrize(
    "content",
    [
        "Hours,Still running?\n10,no\n20,yes\n30,no\n",
        "Hours,Noch in Betrieb\n10,nein\n20,ja\n30,nein\n",
        "Hours,is_alive,coated\n10,0,yes\n20,1,yes\n30,0,no\n",
        "Hours,Not failed\n10,N\n20,Y\n30,N\n",
        "Coated,Hours,Broken (Y/N)\nno,10,Y\nyes,20,N\nyes,30,Y\n",
        "hours,fails,has_coating\n10,1,False\n20,0,True\n30,1,True\n",
        "Hours,Seal failed,Previous failed\n10,yes,no\n20,no,no\n30,yes,yes\n",
        "Hours,Status,Broken\n10,Retired,yes\n20,Active,no\n30,Retired,yes\n",
        "T,E\n10,True\n20,False\n30,True\n",
        "```\nHours,Status\n10,F\n20,S\n30,F\n```\n",
        "hours,type,dead\n10,0,1\n20,1,0\n30,1,1\n",
        "Hours,Side,Condition\n10,Left,failed\n20,Left,ok\n30,Right,failed\n",
        "Kilocycles,Mode\n10,Surge\n20,Suspended\n30,Wearout\n",
        "Hours,Status,Number of starts\n10,F,7\n20,S,30\n30,F,2\n",
        "Hours,Status,Remark\n10,F,a\n20,S,End\n30,F,Age\n",
        "Serial,Hours,Status,Kind,Cause\nA,10,Failure,Pump,Age\nB,20,S,Unit,\nC,30,Failure,Pump,Time\n",
        "Temp min,Temp max,Status,Hours\n1.5,5.5,F,10\n0,6,S,20\n1,6,F,30\n",
        "Hours Status\n10\tF\n20\tS\n30\tF\n",
        "Hours\tStatus\n10 F\n 20 \t S\n30\tF\n",
        "Hours to failure   End event\n  10   F\n  20   S\n  30   F\n",
        "event time,censoring code,number of events\n10,F,1\n20,C,1\n30,F,1\n",
        "failures,number of failures,right censored,number of right censored\n10,1,20,1\n30,1,,\n",
        "Hours,Status,Counts\n10,F,1\n15,F,0\n20,S,1\n30,F,1\n",
    ],
)
def test_the_event_and_the_age_are_found_by_evidence(read, content):
    assert lives(read(content)) == TWO_FAILED


@pytest.mark.parametrize(
    "content, options",
    [
        ("Hours to failure\n10.5\n20\n30\n", {}),
        ("Lebensdauer in Stunden\n10,5\n20\n30\n", {}),
        ("Widgets made\n10.5\n20\n30\n", {}),
        ("Cycles to failure,Load\n10.5,2.5\n20,3.5\n30,2.5\n", {}),
        ("Hours,Coated\n10.5,yes\n20,no\n30,no\n", {"columns": {"event": "none"}}),
    ],
)
def test_every_unit_failed(read, content, options):
    assert lives(read(content, **options)) == [(0, age, age, True) for age in (10.5, 20, 30)]


@pytest.mark.parametrize(
    "content",
    [
        "Lower Upper Event\n5 5 Left\n7 7 Exact\n5 10 Interval\n20 20 Right\n",
        "HoursL,HoursU,Event\n5,5,2.0\n7,7,1.0\n5,10,3.0\n20,20,0.0\n",
        "time,time2,status\n5,NA,2\n7,NA,1\n5,10,3\n20,NA,0\n",
        "time1,time2,status\n5,5,2\n7,7,1\n5,10,3\n20,20,0\n",
        "time,time2\nNA,5\n7,7\n5,10\n20,NA\n",
        "Time Left,Time Right\n,5\n7,7\n5,10\n20,\n",
        "ltime rtime\n. 5\n7 7\n5 10\n20 .\n",
        "age_min,age_max\n0,5\n7,7\n5,10\n20,999999\n",
        "Start,End\n*,5\n7,7\n5,10\n20,*\n",
        "Start,End,Status\n0,5,F\n7,7,F\n5,10,F\n20,20,S\n",
        "Start,Stop,Censored\n0,5,False\n7,7,False\n5,10,False\n20,NaN,True\n",
        "Start,Stop,Censored\n0,5,True\n7,7,False\n5,10,True\n20,NaN,True\n",
        "lower_bound,upper_bound,observed\n0,5,0\n7,7,1\n5,10,0\n20,inf,0\n",
        "lower,upper,status\n,5,1\n7,7,1\n5,10,1\n20,,0\n",
        "xl,xr,c,n\n5,5,-1,1\n7,7,0,1\n5,10,2,1\n20,20,1,1\n",
        "Last OK,First bad\n0,5\n7,7\n5,10\n20,\n",
        "Stunden von;Stunden bis\n0;5\n7;7\n5;10\n20;\n",
    ],
)
def test_intervals_as_other_programs_write_them(read, content):
    assert lives(read(content)) == [(0, 0, 5, True), (0, 5, 10, True), (0, 7, 7, True), (0, 20, 20, False)]


@pytest.mark.parametrize(
    "entry", ["Age at first observation", "Hours at start of monitoring", "TrunTime", "Eintrittsalter", "Initial age"]
)
def test_an_age_of_entry_is_not_the_age(read, entry):
    assert lives(read(f"{entry},Hours,Status\n4,10,F\n6,20,S\n")) == [(4, 10, 10, True), (6, 20, 20, False)]


@pytest.mark.parametrize(
    "content",
    [
        "Hours,Failures,Survivors\n10,1,5\n20,2,3\n30,1,2\n",
        "Hours,Failed,Still running\n10,1,5\n20,2,3\n30,1,2\n",
        "Hours,At risk,Failures\n10,6,1\n20,5,2\n30,3,1\n",
    ],
)
def test_a_running_total_of_survivors(read, content):
    assert lives(read(content)) == lives(read("Hours,Status,Count\n10,F,1\n20,F,2\n30,F,1\n30,S,2\n"))


@pytest.mark.parametrize(
    "content",
    [
        "Hours\tCount\tTrunTime\tTrunType\n1\t2\t100\tRight\n6\t1\t100\tRight\n",
        "Hours,Status,Right truncation\n1,F,50\n6,F,50\n",
        "x,c,tr\n1,0,50\n6,0,50\n",
    ],
)
def test_right_truncation_is_refused_by_name(read, content):
    with pytest.raises(InputError, match="right truncation"):
        read(content)


@pytest.mark.parametrize("content", ["10,F\n20,S\n30,F\n", "Test 7\n\nF;10\nS;20\nF;30\n", "10 F\n20\tS\n30 F\n"])
def test_no_row_of_data_is_lost_as_a_header(read, content):
    with pytest.warns(SojournWarning, match="no header"):
        assert lives(read(content)) == TWO_FAILED


@pytest.mark.parametrize("column", ["Coated", "Under warranty", "Previous failure", "Running hot"])
def test_being_the_only_yes_or_no_is_not_evidence(read, column):
    with pytest.raises(InputError, match=f"no column says which units failed.*{column}") as refusal:
        read(f"Hours,{column}\n10,yes\n20,no\n")
    assert refusal.value.options == ("--column", "event=NAME")


@pytest.mark.parametrize(
    "content, failures, windows",
    [
        ("Unit,Days,Count,Event\nA,20,2,F\nA,50,1,F\nA,60,1,S\nB,30,3,F\nB,90,1,S\n", None, None),
        ("Unit,Days,Count,Event\nA,20,2,F\nA,50,1,F\nA,60,0,S\nB,30,3,F\nB,90,0,S\n", None, None),
        ("Unit,Days,Count\nA,20,2\nA,50,1\nA,60,0\nB,30,3\nB,90,0\n", None, None),
        ("Unit,Days,Count,Event\nA,20,2,F\nA,50,2,F\nA,60,2,S\n", [20, 20, 50, 50], [(0, 60), (0, 60)]),
        ("Unit,Days,Event\nA,10,Start\nA,20,F\nA,30,S\nA,50,Start\nA,70,F\nA,80,S\n", [20, 70], [(10, 30), (50, 80)]),
    ],
)
def test_counts_and_windows_in_a_log_of_repairs_satisfy_crow_s_equations(read, content, failures, windows):
    ages = np.array(failures or [20, 20, 50, 30, 30, 30])
    opens, closes = np.array(windows or [(0, 60), (0, 90)]).T
    records = read(content, repair="minimal", clock="age")
    with pytest.warns(SojournWarning, match="too few"):
        found = fit(records)

    def score(bounds):
        powers = (bounds[bounds > 0] / found.scale) ** found.shape
        return np.array([powers.sum(), powers @ np.log(bounds[bounds > 0])])

    expected = [len(ages), len(ages) / found.shape + np.log(ages).sum()]
    assert score(closes) - score(opens) == pytest.approx(expected, rel=1e-5)
