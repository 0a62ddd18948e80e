"""The same histories give the same lives in every layout."""

import pytest
from reading import EVENTS, READINGS, lives, stretches

from sojourn.mdp import InputError

DATED_EVENTS = (
    "unit,date,event\nA,01/01/2024,B\nA,26/01/2024,EF\nA,26/01/2024,B\nA,07/02/2024,EF\nA,07/02/2024,B\n"
    "B,01/03/2024,B\nB,19/03/2024,ES\nC,02/04/2024,B\n"
)
DATED_READINGS = (
    "unit,date,iron\nC,2 Apr 2024,3\nA,2024-01-01,1\nA,11/01/2024,2\nA,21.01.24,5\nA,2024-02-05,4\nA,2024-01-26,1.5\n"
    "A,2024-02-07,<0.5\nA,2024-02-17 00:00,1\nB,01/03/2024,2\nB,11-Mar-2024,n/a\n"
)
METER_READINGS = "unit,meter,iron\nA,47,1\nA,0,1\nA,10,2\nA,20,5\nA,25,1.5\nA,35,4\nA,37,0.25\nB,0,2\nB,10,\nC,0,3\n"
HISTORIES = {
    "reversed": (READINGS, EVENTS),
    "dates": (DATED_EVENTS, DATED_READINGS),
    "meter": ("unit,meter,event\nA,37,F\nA,25,F\nB,18,S\n", METER_READINGS),
    "working age": (
        "Ident,WorkingAge,Event\nA,0,B\nA,25,EF\nA,25,B\nA,37,EF\nA,37,B\nB,0,B\nB,18,ES\n",
        METER_READINGS.replace("unit,meter", "Ident,WorkingAge"),
    ),
    "numbered lives": (
        "unit,life_id,age,event\nA,2,12,F\nA,1,25,F\nB,1,18,S\n",
        "unit,life_id,age,iron\nA,3,10,1\nA,1,0,1\nA,2,10,4\nA,1,20,5\nA,2,0,1.5\nA,1,10,2\nA,3,0,.25\nB,1,0,2\nB,1,10,\nC,1,0,3\n",
    ),
    "ages and dates": (
        "unit,date,age,event\nA,2024-02-07,12,F\nA,2024-01-26,25,F\nB,2024-03-19,18,S\n",
        "unit,date,age,iron\nA,2024-02-17,10,1\nA,2024-01-01,0,1\nA,2024-01-11,10,2\nA,2024-01-21,20,5\nA,2024-01-26,0,1.5\n"
        "A,2024-02-05,10,4\nA,2024-02-07,0,0.25\nB,2024-03-01,0,2\nB,2024-03-11,10,\nC,2024-04-02,0,3\n",
    ),
    "one log": (
        "unit,age,event,iron\nA,0,,1\nA,10,,2\nA,20,,5\nA,25,F,\nA,0,,1.5\nA,10,,4\nA,12,F,\nA,0,,0.25\nA,10,,1\n"
        "B,0,,2\nB,10,,\nB,18,removed,\nC,0,,3\n",
    ),
    "stretches": (
        "unit,start,stop,event,iron\nA,0,10,0,1\nA,10,20,0,2\nA,20,25,1,5\nA,0,10,0,1.5\nA,10,12,1,4\nA,0,10,0,0.25\n"
        "A,10,10,0,1\nB,10,18,removed,\nB,0,10,0,2\nC,0,0,0,3\n",
    ),
}


@pytest.mark.parametrize("name", HISTORIES)
def test_layouts_of_the_same_histories(read, name):
    records = read(*HISTORIES[name])
    assert [(unit, age, bool(failed), bool(on)) for unit, _, age, failed, on in lives(records)] == [
        ("A", 10, False, True),
        ("A", 12, True, False),
        ("A", 25, True, False),
        ("B", 18, False, False),
        ("C", 0, False, True),
    ]
    assert stretches(records) == stretches(read(EVENTS, READINGS))
    assert ("B", 10, 18, 2) in stretches(records) and ("A", 20, 25, 5) in stretches(records)


@pytest.mark.parametrize(
    "content, ages",
    [
        ("unit,date,event\nA,2020-01-01,B\nA,2020-01-11,EF\nB,2020-01-04,B\n", {"A": [10], "B": [7]}),
        ("unit,installed,date,event\nA,2020-01-01,2020-01-11,F\nA,2020-01-01,2020-01-14,F\n", {"A": [10, 3]}),
        ("Asset,Date,Time,Event\nA,2020-01-01,0830,Installed\nA,2020-01-11,1415,Failure\n", {"A": [10]}),
        (
            "Asset,Installed,Removed,Status\nA,2020-01-01,2020-01-11,F\nB,2020-01-04,9999-12-31,Running\n",
            {"A": [10], "B": [7]},
        ),
        ("Asset,Install Date,Failure Date\nA,2020-01-01,2020-01-11\nB,2020-01-04,\n", {"A": [10], "B": [7]}),
        ("Asset,Component,Meter,Event\nT,a,10,F\nT,b,12,F\nT,a,25,F\n", {"T / a": [10, 15], "T / b": [12]}),
        ("Tag,Age,Unit,Status\nA,10,hours,F\nSubtotal,10,hours,F\nB,7,hours,F\n", {"A": [10], "B": [7]}),
        ("Number in State,State F or S,State End Time\n1,F,10\n", {"row 2": [10]}),
    ],
)
def test_exports_of_maintenance_systems(read, content, ages):
    records = read(content)
    assert {unit: list(records.age[records.units == unit]) for unit in records.units} == ages


def test_as_of_brings_units_in_service_up_to_date(read):
    events, readings = "unit,date,event\nA,2020-01-01,B\n", "unit,date,iron\nA,2020-01-03,1\n"
    assert (read(events, readings).age, read(events, readings, as_of="2020-01-31").age) == ([2], [30])


def test_a_meter_alone_gives_no_ages_and_a_log_keeps_its_words(read):
    with pytest.raises(InputError, match="events table too"):
        read("unit,hour meter,iron\nA,41000,3\n", in_service=True)
    for reading in ("", "A,5,,\n"):
        assert set(read(f"unit,meter,event,site\n{reading}A,10,F,x\nA,25,F,x\n").column("site").text) == {"x"}
