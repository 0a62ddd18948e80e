"""An ordinary file gives the same answer as a clean one, and an ambiguous one names its row and the remedy."""

import datetime
import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from sojourn.mdp import InputError
from sojourn.records import read_records
from sojourn.records.fitting.covariates import covariate
from sojourn.records.reading import sources


@pytest.fixture
def read(tmp_path):
    def read(*contents, **options):
        paths = [tmp_path / f"table{place}.csv" for place in range(len(contents))]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_records(*paths, **options)

    return read


def lives(records):
    return sorted(zip(records.units, records.entry, records.age, records.failed, records.in_service, strict=True))


def stretches(records, name="iron"):
    values = covariate(name, records).values(records)[0]
    return sorted(zip(records.units[records.life], records.start, records.stop, values, strict=True))


CLEAN = "unit,age,event\n007,1250.5,1\nNA,30,0\nPumpé,2000,1\n"


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN + "\nTotal,3280.5,2\n",
        CLEAN.replace("é", "e\u0301"),
        "Säté ".encode() + b"\xb0\n" + CLEAN.encode(),
        CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        CLEAN.replace("\n", "\r").encode("cp1252"),
        gzip.compress(CLEAN.encode()),
        "sep=|\n" + CLEAN.replace(",", "|"),
        CLEAN.replace(",", "   "),
        "Pumps, 2026;;\n;;\n Asset ID ; Age (h) ;STATUS\n007;1.250,5;Failure\n\nNA;30;Suspended\nPumpé;2.000;F\n;;\n",
        'Unit,Operating hours,Censored,,\n007,"1,250.5",no,,\nNA,30,TRUE,,\n'
        "Unit,Operating hours,Censored,,\nPumpé,2e3,0,,",
        "unit;age;event\n007;1 250,5 h;EF\nNA;30 h;running\nPumpé;2'000 h;failed\n",
        "unit,age,what\nPumpé,2000,failed\n007,1250.5,failed\nNA,30,censored\n",
    ],
)
def test_spellings_of_one_table(read, content):
    assert lives(read(content)) == [
        ("007", 0, 1250.5, True, False),
        ("NA", 0, 30, False, True),
        ("Pumpé", 0, 2000, True, False),
    ]


EVENTS = "unit,age,event\nA,25,failure\nA,12,failure\nB,18,suspension\n"
READINGS = "unit,age,iron\nA,0,1\nA,10,2\nA,20,5\nA,0,1.5\nA,10,4\nA,0,0.25\nA,10,1\nB,0,2\nB,10,\nC,0,3\n"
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


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.active["A1"] = "Read me"
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def test_workbooks_and_frames(read):
    frames = [pd.read_csv(io.StringIO(text)) for text in (EVENTS, READINGS)]
    rows = [
        [["Export"], [], list(one), *one.astype(object).where(one.notna(), None).to_numpy().tolist()] for one in frames
    ]
    expected = stretches(read(EVENTS, READINGS))
    assert stretches(read(workbook(Oil=rows[1], Events=rows[0]))) == expected == stretches(read_records(*frames))
    day = datetime.datetime(2024, 3, 4)
    dated = [["unit", "installed", "removed", "event"], ["007", day, day.replace(day=14), "F"], [8, day, None, None]]
    assert lives(read(workbook(Units=dated), as_of="2024-03-24")) == [
        ("007", 0, 10, True, False),
        ("8", 0, 20, False, True),
    ]


def test_a_missing_first_reading_is_filled_from_the_fleet_and_counted(read):
    records = read("unit,age,event\nA,15,F\n", "unit,age,iron\nA,0,\nA,5,9\nA,10,\nB,0,2\nC,0,1\n")
    assert [value for unit, *_, value in stretches(records) if unit == "A"] == [2, 9, 9]
    assert covariate("iron", records).missing(records) == {"carried_forward": 1, "filled": 1}


def test_options_settle_what_guessing_cannot(read):
    assert read(
        "n;x;y\n1;1,234;kaputt\n", columns={"age": "x", "event": "y"}, events={"Kaputt": "failure"}, decimal="comma"
    ).age == [1.234]
    dated = "installed,date,event\n03/04/2024,05/04/2024,F\n"
    assert (read(dated, dates="day-first").age, read(dated, dates="month-first").age) == ([2], [61])
    assert list(read("unit,hours,event\nA,10,F\nA,25,F\n", clock="meter").age) == [10, 15]
    assert list(read("unit,hours,event\nA,10,F\nA,25,F\n").age) == [10, 25]
    assert read("unit,age,event\nЖ,1,1\n".encode("cp1251"), encoding="cp1251").units == ["Ж"]


@pytest.mark.parametrize(
    "contents, message",
    [
        (["installed,date,event\n03/04/2024,05/04/2024,F\n"], "row 2.*day or month first.*--dates"),
        (["age;event\n1,234;1\n"], "row 2.*'1,234'.*--decimal"),
        (["age,event\n5,1\n\n12O,1\n"], "row 4: age is '12O'"),
        (["age,event\n5,1\ninf,1\n"], "row 3: age is 'inf'"),
        (["age,event\n5,1\n-2,1\n"], "row 3.*zero or more"),
        (["age,event\n5,1\n,1\n"], "row 3: age is empty"),
        (["age,event\n5,1\n6,\n"], "row 3: event is empty"),
        (["age,event\n5,1\n6,2\n"], "row 3.*--event"),
        (["age,event\n5,1\n6,5,1\n"], "row 3.*no header"),
        (['age,event\n5,1\n"6,1\n'], "row 3.*quotation"),
        (["entry,age,event\n5,5,1\n"], "row 2.*no time in service"),
        (["entry,age,event\n6,5,0\n"], "row 2.*before"),
        (["age,event,count\n5,1,1.5\n"], "row 2.*whole number"),
        (["age,event,censored\n5,1,1\n"], "contradicts"),
        (["hours,cycles,event\n5,1,1\n"], "--column"),
        (["age,age,event\n5,1,1\n"], "two columns"),
        (["age,code\n5,1\n"], "--column event"),
        (["unit,start,stop,event\nP,0,10,0\nP,6,14,1\n"], "row 3: unit P.*overlaps"),
        (["unit,start,stop,event\nP,0,10,1\nP,10,14,1\n"], "row 3.*--clock meter"),
        (["unit,hours,event\n" + "".join(f"{u},{h},F\n" for u in "ABCD" for h in (10, 25, 32))], "--clock meter"),
        (["unit,age,event\nA,15,F\n", "unit,age,x\nA,0,1\nA,20,1\n"], "row 3: unit A at age 20 is read after"),
        (["unit,age,event\nA,15,F\n", "unit,age,x\nA,5,1\nA,5,2\n"], "row 3.*two different readings"),
        (["unit,age,event\nA,15,F\n", "unit,age,x\nB,5,1\n"], "share no unit"),
        (["unit,date,event\nA,2024-05-01,F\n", "unit,date,x\nA,2024-04-01,1\n"], "age is unknown"),
        (["unit,hours,event\nA,15,F\n", "unit,days,x\nA,5,1\n"], "convert one"),
        (["unit,date,meter,event\nA,2020-01-01,0,B\nA,2020-06-01,900,F\nA,2020-09-01,700,F\n"], "row 4.*earlier date"),
        (["unit,meter,event\nA,500,B\nA,900,F\nB,7000,F\n"], "row 4.*no begin event"),
        (["unit,installed,date,event\nA,2020-01-01,2020-06-01,F\nA,2020-03-01,2020-07-01,F\n"], "row 3.*last life"),
        (["unit,age,event\nP-01,9,F\nQ,9,F\n", "unit,age,x\nQ,0,1\np1,5,1\n"], "row 3.*'p1' is spelt 'P-01'"),
        ([""], "empty"),
        (["age,event\n"], "no rows"),
        ([b"PK\x03\x04 broken"], "not a readable xlsx"),
        ([gzip.compress(CLEAN.encode())[:-9]], "cannot be read"),
        ([workbook(A=[["age", "event"], ["=1+1", 1]])], "row 2.*never calculated"),
    ],
)
def test_refusals_name_the_place_and_the_remedy(read, contents, message):
    with pytest.raises(InputError, match=message):
        read(*contents)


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


def test_files_that_expand_past_the_limit_are_refused(read, monkeypatch):
    monkeypatch.setattr(sources, "MAX_BYTES", 100_000)
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 200_000)
    for content in (gzip.compress(b"1" * 200_000), buffer.getvalue(), b"1" * 200_000):
        with pytest.raises(InputError, match="limit"):
            read(content)


def test_inspections_further_apart_see_only_what_was_current(read):
    records = read("unit,start,stop,event,iron\nA,0,3,0,1\nA,3,4,0,9\nA,4,12,0,2\nA,12,15,1,7\n").read_every(10)
    assert stretches(records) == [("A", 0, 10, 1), ("A", 10, 15, 2)] and np.array_equal(records.failed, [True])
