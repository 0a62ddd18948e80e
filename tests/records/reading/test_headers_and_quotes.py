"""The header is found however it is laid out, and no row is lost to a quotation mark."""

import pytest
from reading import CLEAN, lives

from sojourn.mdp import InputError

BODY = CLEAN.split("\n", 1)[1]


@pytest.mark.parametrize(
    "header",
    [
        'unit,"Age\n(hours)",event',
        '"Pumps\nof 2026",,\n"Unit\nID","Age\r\nin\r\nhours","Event\ncode"',
        'A stray " and,"another\nunit,Age (h),event',
        "unit,Age,event\n,h,",
        "unit,Age,event\n[-],[hours],0/1",
        "unit,Hours,event\n,-,-",
        "unit,Hours,event\n----,-----,-----",
    ],
)
def test_headers_of_several_lines(read, header):
    records = read(f"{header}\n{BODY}")
    assert lives(records) == lives(read(CLEAN)) and records.time_unit == "hours"


def test_headings_tell_apart_the_columns_below_them(read):
    records = read(",Installed,,Removed,,\nUnit,Date,By,Date,By,Event\nA,2024-01-01,Al,2024-01-11,Bo,F\n")
    assert list(records.age) == [10]


def test_units_go_into_the_headers(read):
    assert list(read("Age,event,Iron,Shake\nh,,ppm,g rms\n5,1,2,3\n").columns) == ["Iron (ppm)", "Shake (g rms)"]


def test_repeated_headers_are_numbered(read):
    assert list(read("age,event,Text,Text,Text 2\n5,1,a,b,c\n").columns) == ["Text", "Text 3", "Text 2"]


def test_tabs_that_line_up_columns(read):
    assert list(read("Hours\tSite\t\tEvent\n5\tA\t\tF\n7\tFar north\tS\n").failed) == [True, False]
    records = read("Hours\tEvent\ta\tb\n5\tF\t\t1\n7\tS\t2\n")
    assert list(records.column("b").text) == ["1", ""]


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("notes", [{1: '"', 4: '"'}, {0: '"'}, {1: '"', 2: '"', 4: '"'}, {1: '"big', 3: 'a 2" pipe'}])
@pytest.mark.parametrize("layout", ["{age},{event},{note}", "{note},{age},{event}", "{age},{note},{event}"])
def test_stray_quotation_marks_swallow_no_row(read, separator, notes, layout):
    rows = [layout.format(age=row + 1, event=1, note=notes.get(row, "")) for row in range(6)]
    records = read("\n".join([layout.format(age="age", event="event", note="note"), *rows]).replace(",", separator))
    assert list(records.age) == [1, 2, 3, 4, 5, 6]
    assert any("quotation marks" in note for note in records.notes)


@pytest.mark.parametrize("note", ['"one\ntwo"', '"seal, shaft, key\n2, 3 and 4, too\n\nsaid ""Al"""', '"see\n12"'])
@pytest.mark.parametrize("layout", ["{unit},{age},{event},{note}", "{note},{unit},{age},{event}"])
def test_a_cell_may_hold_line_breaks(read, note, layout):
    rows = [layout.format(unit=f"P{row}", age=row + 1, event=1, note=note if row % 2 else "") for row in range(4)]
    records = read("\n".join([layout.format(unit="unit", age="age", event="event", note="note"), *rows]))
    assert list(records.age) == [1, 2, 3, 4] and not records.notes


@pytest.mark.parametrize(
    "content, message",
    [
        ('"","p","q","grp"\n"1",0,310,"a"\n"2",120,450,"a"\n', "p, q, grp"),
        ('unit,age,event\nA,1,1\n",2,1\nB,3,1\n",4,1\n', "row 3: a quotation mark in unit"),
        ('unit,"Age\n(h)",event\nA,1,1\nB,x,1\n', r"row 3: Age \(h\) is 'x'"),
        ("age,event\nfive,1\n6,1\n7,0\n", "row 2: age is 'five'"),
        ("Hours,event\ndays,\n6,1\n", "row 2.*contradicts"),
        ("age,event,event\n5,1,0\n", "two columns"),
    ],
)
def test_refusals(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)
