"""An option that is given twice adds up, or must agree with itself."""

from pathlib import Path

import pytest
from commands import sojourn

from sojourn.cli.arguments import parser
from sojourn.records.histories.remedies import Unreadable

ADVISE = "advise a.csv --preventive-cost 1 --failure-cost 9"
LIVES = "unit,days,state,site,size\n" + "".join(
    f"U{unit},{100 + 7 * unit},failed,{('north', 'south', 'west')[unit % 3]},{('big', 'small')[unit % 2]}\n"
    for unit in range(24)
)


@pytest.fixture(autouse=True)
def lives(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("lives.csv").write_text(LIVES)


@pytest.mark.parametrize(
    "words, name, value",
    [
        ("--covariates a,b --covariates c", "covariates", "a,b,c"),
        ("--conditions a --conditions b", "conditions", "a,b"),
        ("--exclude a --exclude b", "exclude", "a,b"),
        ("--where a=1 --where b=2 --where a=1", "where", ["a=1", "b=2"]),
        ("--mode-cost a=1 --mode-cost b=2 --mode-cost a=1.0", "mode_costs", {"a": 1, "b": 2}),
        ("--failure-cost 9.0", "failure_cost", 9),
    ],
)
def test_values_add_up_or_agree(words, name, value):
    assert getattr(parser().parse_args(f"{ADVISE} {words}".split()), name) == value


@pytest.mark.parametrize(
    "words",
    [
        "--failure-cost 8",
        "--seed 0 --seed 1",
        "--variant 1 --variant 2",
        "--output a.csv --output b.csv",
        "--bootstrap --bootstrap 5",
        "--column age=a --column age=b",
        "--group-costs a=1,2 --group-costs a=1,3",
    ],
)
def test_two_different_values_are_refused(words):
    run = sojourn(f"{ADVISE} {words}")
    assert run.status == 2 and f"{words.split()[0]}: " in run.err and "given twice" in run.err


def test_a_covariate_that_is_named_twice_is_fitted_once():
    twice = sojourn("fit lives.csv --json --covariates site,size --covariates site").json
    assert twice == sojourn("fit lives.csv --json --covariates site,size").json


def test_filters_add_to_the_saved_ones():
    Path("plant.toml").write_text('where = ["site=north"]')
    narrower = sojourn("fit lives.csv --json --options plant.toml --where size=big")
    assert narrower.json["records"]["failures"] == 4 and "either" not in narrower.err
    wider = sojourn("fit lives.csv --json --options plant.toml --where Site=south")
    assert wider.json["records"]["failures"] == 16 and "match either" in wider.err


def test_an_event_word_has_one_meaning_in_any_case():
    Path("plant.toml").write_text('[events]\nFAILED = "removed"')
    assert sojourn("fit lives.csv --json --options plant.toml --event failed=failure").json["records"]["failures"] == 24
    assert "give only one" in sojourn("fit lives.csv --event FAILED=removed --event failed=failure").err


@pytest.mark.parametrize("wrong", ["--dates month-first", "--dates=month-first"])
def test_a_suggested_option_replaces_the_one_that_it_contradicts(wrong, monkeypatch):
    def refuse(*sources, **settings):
        raise Unreadable("unclear", ("--dates", "day-first", "--column", "age=days"))

    monkeypatch.setattr("sojourn.cli.records.read_records", refuse)
    run = sojourn(f"fit lives.csv {wrong} --column age=size --column unit=unit")
    assert run.err.endswith("sojourn fit lives.csv --column unit=unit --dates day-first --column age=days\n")
