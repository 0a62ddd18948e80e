"""Every row and column is used or left out with a reason, and that is said before the answer."""

import json

import pytest

from sojourn.cli import main
from sojourn.mdp import InputError, SojournWarning
from sojourn.records import read_records

EXPORT = """Pump lives
Serial,Hours,Condition,Site,Qty
A,100,failed,North,1
B,250,running,North,2
C,300,failed,South,1
Serial,Hours,Condition,Site,Qty
D,420,failed,North,1
E,500,running,North,0
Total,1570,,,5
"""


@pytest.fixture
def export(tmp_path):
    path = tmp_path / "lives.csv"
    path.write_text(EXPORT)
    return str(path)


def test_every_row_is_used_or_left_out(export):
    account = read_records(export, where="Site=North").account
    assert account.rows == {export: 3}
    assert {part.reason: part.rows for part in account.left_out} == {
        "above the header": (1,),
        "by --where": (5,),
        "the header again": (6,),
        "a count of zero": (8,),
        "totals": (9,),
    }


def test_every_column_has_a_role_and_its_evidence(export):
    account = read_records(export, columns={"count": "Qty"}).account
    assert [(use.column, use.role, use.evidence) for use in account.columns] == [
        ("Serial", "unit", "by name"),
        ("Hours", "age", "by name"),
        ("Condition", "event", "by values"),
        ("Site", "reading", ""),
        ("Qty", "count", "as asked"),
    ]
    assert account.columns[2].meanings == {"failed": "failure", "running": "running"}


def test_a_doubt_has_its_column_and_the_options_that_settle_it(tmp_path):
    path = tmp_path / "lives.csv"
    path.write_text("Hours,Censor\n10,1\n20,0\n30,1\n")
    with pytest.warns(SojournWarning):
        facts = read_records(path).to_dict()
    (doubt,) = json.loads(json.dumps(facts))["account"]["doubts"]
    assert doubt["column"] == "Censor"
    assert doubt["options"] == [["--column", "event=Censor"], ["--column", "censored=Censor"]]


def test_the_reading_is_stated_before_the_answer(export, capsys):
    assert main(["fit", export]) == 0
    opening = " ".join(capsys.readouterr().out.split("\n\n")[0].split())
    assert opening.startswith("Columns read by name: unit = Serial, age = Hours")
    assert "4 rows gave 5 lives" in opening
    assert "1 row (totals)" in opening


def test_a_refusal_has_its_doubts_too(read):
    with pytest.raises(InputError) as refusal:
        read("Hours,Status,Last test\n10,Running,fail\n20,Seized,ok\n")
    (doubt,) = refusal.value.doubts
    assert (doubt.column, doubt.options) == ("Status", (("--event", "Seized=failure"),))
