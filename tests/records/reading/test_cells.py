"""Dates in any usual spelling, and words among numbers."""

import datetime
import tomllib
from importlib import resources

import numpy as np
import pytest

from sojourn.mdp import InputError
from sojourn.records.reading.cells import Dialect
from sojourn.records.reading.cells.months import named_month_date
from sojourn.records.reading.options import ReadOptions
from sojourn.records.reading.sheets import sheet_of

pytestmark = pytest.mark.filterwarnings("error")


def column(*texts, header="x", **options):
    dialect = Dialect(ReadOptions(**options))
    return sheet_of("file", [header], [np.array(texts, object)], 2, ",", dialect).columns[header]


def moments(*texts, **options):
    seconds = np.round(column(*texts, **options).days * 86_400)
    return [None if np.isnan(one) else str(np.datetime64(int(one), "s")).removesuffix("T00:00:00") for one in seconds]


@pytest.mark.parametrize(
    "text, moment",
    [
        ("3 März 2021", "2021-03-03"),
        ("3. Mrz. 21", "2021-03-03"),
        ("Mittwoch, 3. Mai 2021 um 15:40 Uhr", "2021-05-03T15:40:00"),
        ("3 févr. 2021", "2021-02-03"),
        ("1er AOUT 2021 à 15h40", "2021-08-01T15:40:00"),
        ("3 ene 2021", "2021-01-03"),
        ("mar., 7 de diciembre de 2021", "2021-12-07"),
        ("03JAN2021:10:30:00", "2021-01-03T10:30:00"),
        ("March 3rd, 2021", "2021-03-03"),
        ("Wed Mar 3 10:30:00 2021", "2021-03-03T10:30:00"),
        ("2021-Okt-03", "2021-10-03"),
        ("3 Mar 2021 10:30 +0100", "2021-03-03T10:30:00"),
        ("1/15/20 3:40 PM", "2020-01-15T15:40:00"),
        ("1/15/20 12:05 a. m.", "2020-01-15T00:05:00"),
        ("21-Mar-61", "1961-03-21"),
        ("21MAR58", "1958-03-21"),
        ("Mar 21, '58", "1958-03-21"),
        ("21.03.58", "1958-03-21"),
        ("3/21/58 8:00", "1958-03-21T08:00:00"),
        ("21 Mar 2058", "2058-03-21"),
    ],
)
def test_spellings_of_dates(text, moment):
    assert moments(text) == [moment]


def test_every_name_of_a_month_is_read_as_that_month():
    names = resources.files("sojourn.records.reading.cells").joinpath("months.toml").read_text(encoding="utf-8")
    for months in tomllib.loads(names).values():
        found = [{named_month_date(f"3 {word} 2021").month for word in words.split()} for words in months]
        assert found == [{number} for number in range(1, 13)]


def test_a_two_digit_year_that_is_near_or_past_stays_in_this_century():
    soon = datetime.date.today() + datetime.timedelta(days=300)
    assert moments(f"{soon:%d.%m.%y}") == [str(soon)]
    assert moments("21.03.23", as_of="2015-01-01") == ["2023-03-21"]
    assert moments("21.03.58", as_of="2060-01-01") == ["2058-03-21"]


@pytest.mark.parametrize("none", ["00.00.0000", "0000-00-00 00:00:00", "00/00/00", "1900-01-01", "01.01.0001", "0"])
def test_zeros_mean_no_date(none):
    assert moments("21.03.2020", "22.03.2020", none) == ["2020-03-21", "2020-03-22", None]


def test_zeros_among_dates_that_are_numbers():
    assert moments("20200321", "00000000", "99991231") == ["2020-03-21", None, None]
    assert moments("43911", "0") == ["2020-03-21", None]


def test_a_day_that_does_not_exist_is_refused():
    with pytest.raises(InputError, match="row 2"):
        moments("31 févr. 2021")


@pytest.mark.parametrize("word, value", [("ND", np.nan), ("n.d.", np.nan), ("BDL", 2), ("<LOD", 2), ("LOD", 2)])
def test_words_of_a_laboratory(word, value):
    readings = column("4", word, "9")
    np.testing.assert_equal(readings.numbers, [4, value, 9])
    assert readings.cells.is_numeric and repr(word) in readings.cells.dialect.notes[0]


def test_a_stated_limit_serves_for_a_word():
    assert list(column("4", "<1", "BDL").numbers) == [4, 0.5, 0.5]


def test_those_words_stay_words_among_others():
    assert not column("ND", "SD", "MN").missing.any()


@pytest.mark.parametrize("slip", ["12O", "see lab", "#VALUE!"])
def test_an_unreadable_cell_is_noted(slip):
    cells = column("4", slip, "9").cells
    assert cells.is_numeric and f"row 3: x is {slip!r}" in cells.dialect.notes[0]


def test_an_age_must_be_a_number(read):
    for word in ("ND", "BDL"):
        with pytest.raises(InputError, match=f"row 3: age is '{word}'"):
            read(f"age,event\n5,1\n{word},1\n")


def test_a_unit_in_the_cells_is_converted_to_that_of_the_header():
    assert list(column("48 h", "12 h", header="Age (days)").numbers) == [2, 0.5]
