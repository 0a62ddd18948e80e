"""An ordinary file gives the same answer as a clean one, however it is spelt or stored."""

import datetime
import gzip
import io
import zipfile

import pandas as pd
import pytest
from reading import CLEAN, EVENTS, READINGS, lives, stretches, workbook

from sojourn.mdp import InputError
from sojourn.records import read_records
from sojourn.records.reading import sources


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


def test_options_settle_what_guessing_cannot(read):
    assert read(
        "n;x;y\n1;1,234;kaputt\n", columns={"age": "x", "event": "y"}, events={"Kaputt": "failure"}, decimal="comma"
    ).age == [1.234]
    dated = "installed,date,event\n03/04/2024,05/04/2024,F\n"
    assert (read(dated, dates="day-first").age, read(dated, dates="month-first").age) == ([2], [61])
    assert list(read("unit,hours,event\nA,10,F\nA,25,F\n", clock="meter").age) == [10, 15]
    assert list(read("unit,hours,event\nA,10,F\nA,25,F\n").age) == [10, 25]
    assert read("unit,age,event\nЖ,1,1\n".encode("cp1251"), encoding="cp1251").units == ["Ж"]


def test_files_that_expand_past_the_limit_are_refused(read, monkeypatch):
    monkeypatch.setattr(sources, "MAX_BYTES", 100_000)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 200_000)
    for content in (gzip.compress(b"1" * 200_000), buffer.getvalue(), b"1" * 200_000):
        with pytest.raises(InputError, match="limit"):
            read(content)
