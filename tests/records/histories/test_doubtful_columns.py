"""A column that could change the fit is read rightly or asked about, and its look-alikes draw no warning."""

import numpy as np
import pandas as pd
import pytest

from sojourn.mdp import InputError, SojournWarning
from sojourn.records import read_records

pytestmark = pytest.mark.filterwarnings("error::sojourn.mdp.SojournWarning")

AGES = np.arange(1, 25) * 50.0
FAILED = np.arange(24) % 3 > 0


def table(**columns):
    return pd.DataFrame({"Hours": AGES, "Status": np.where(FAILED, "F", "S"), **columns})


def coded(header, failed, running):
    return pd.DataFrame({"Hours": AGES, header: np.where(FAILED, failed, running)})


@pytest.mark.parametrize(
    "header, failed, running",
    [
        ("Status (0=failed, 1=censored)", 0, 1),
        ("Status (1 is alive)", 0.0, 1.0),
        ("Event [1: suspension]", 0, 1),
        ("Censor (1 = failure)", 1, 0),
        ("Censored (0 = yes)", 1, 0),
        ("Status (1=censored 2=dead)", 2, 1),
        ("Status (D=dead/A=alive)", "D", "A"),
        ("Failed (1=yes, 0=no)", 1, 0),
        ("Event (1=cracked)", 1, 0),
    ],
)
def test_a_legend_in_the_header_gives_the_codes_their_meanings(header, failed, running):
    assert read_records(coded(header, failed, running)).failed.tolist() == FAILED.tolist()


def test_the_user_s_words_come_before_a_legend():
    records = read_records(coded("Status (0=failed)", 1, 0), events={"1": "failure", "0": "running"})
    assert records.failed.tolist() == FAILED.tolist()


@pytest.mark.parametrize("header", ["Event (1=runout)", "Status (1=happy)"])
def test_a_legend_in_unknown_words_is_asked_about(header):
    with pytest.warns(SojournWarning, match="reverse it"):
        read_records(coded(header, 0, 1))
    assert read_records(coded(header, 0, 1), columns={"censored": header}).failed.tolist() == FAILED.tolist()


@pytest.mark.parametrize(
    "header, counts",
    [("Tubes", [3, 0, 1]), ("Specimens", [1, 2, 2]), ("Lampen", [2, 1, 1]), ("Rohre", [9, 0, 2])],
)
def test_small_counts_under_an_unknown_name_are_asked_about(header, counts):
    lives = table(**{header: counts * 8})
    with pytest.warns(SojournWarning, match=f"count={header}"):
        read_records(lives)
    assert read_records(lives, columns={"count": header}).counts.sum() == 8 * sum(counts)


@pytest.mark.parametrize(
    "header, values",
    [("Oven", [1, 2]), ("Line", [2, 1, 1]), ("Rig", [0, 1, 2, 3]), ("Overhauls", [0, 1, 6]), ("Seals", [0, 1])],
)
def test_codes_and_amounts_of_use_are_not_taken_for_counts(header, values):
    assert read_records(table(**{header: np.resize(values, 24)})).counts.sum() == 24


def test_a_column_that_marks_only_the_suspensions_is_refused_with_a_remedy():
    lives = coded("Suspended", "", "yes")
    with pytest.raises(InputError, match='--event "=failure"'):
        read_records(lives)
    assert read_records(lives, events={"": "failure"}).failed.tolist() == FAILED.tolist()


def test_an_n_that_numbers_the_rows_is_no_count():
    assert read_records(table(N=np.arange(1, 25))).counts.sum() == 24


def test_the_n_of_a_fatigue_test_may_be_the_age():
    tests = pd.DataFrame({"S": np.resize([300, 400], 24), "N": AGES, "Runout": ~FAILED})
    with pytest.raises(InputError, match="age=NAME, from S, N"):
        read_records(tests)
    assert read_records(tests, columns={"age": "N"}).age.tolist() == AGES.tolist()


def test_an_age_of_entry_is_noticed_by_its_values():
    entries = AGES * np.resize([0.1, 0.9, 0.45, 0.7], 24)
    with pytest.warns(SojournWarning, match="start=Bought"):
        read_records(table(Bought=entries), columns={"age": "Hours"})
    assert not read_records(table(Bought=entries), columns={"start": "none"}).entry.any()
    assert read_records(table(Bought=entries), columns={"start": "Bought"}).entry.tolist() == entries.tolist()
    assert not read_records(table(Output=0.71 * AGES, Load=np.resize([2.5, 40], 24))).entry.any()


def test_a_period_beside_a_bare_age_may_be_the_age():
    with pytest.warns(SojournWarning, match="age=week"):
        read_records(table(age=np.resize([31, 45], 24)).rename(columns={"Hours": "week"}))


@pytest.mark.parametrize(
    "content, options",
    [
        ("Hours;Status\n1,250;F\n2,500;S\n", ("--decimal", "MARK")),
        ("Installed,Removed,Status\n01/02/2020,03/04/2021,F\n02/02/2020,05/06/2021,S\n", ("--dates", "ORDER")),
    ],
)
def test_the_command_to_try_does_not_choose_between_equal_readings(read, content, options):
    with pytest.raises(InputError) as refusal:
        read(content)
    assert refusal.value.options == options
