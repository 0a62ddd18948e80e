"""Work orders with the slips of real exports must give the lives of the clean ones, and name what was changed."""

import json
import re
import shlex
import warnings

import numpy as np
import pandas as pd
import pytest
from reading import lives

from sojourn.cli import main
from sojourn.mdp import SojournWarning
from sojourn.records import read_records

ORDERS = pd.DataFrame(
    [
        ("P1", "2019-02-28", "CM"),
        ("P1", "2020-11-10", "CM"),
        ("P1", "2022-04-23", "CM"),
        ("P2", "2019-12-15", "PM"),
        ("P2", "2021-11-30", "PM"),
        ("P2", "2023-07-02", "CM"),
    ],
    columns=["Asset", "Date", "Order Type"],
)
REGISTER = pd.DataFrame({"Asset": ["P1", "P2", "P3"], "Installed": ["2018-01-01", "2018-06-01", "2022-01-01"]})
TODAY = "2024-01-01"


def days(start, end):
    return (pd.Timestamp(end) - pd.Timestamp(start)).days


def quietly(*tables, **options):
    with warnings.catch_warnings(action="error", category=SojournWarning):
        return read_records(*tables, **{"as_of": TODAY} | options)


def warned(message, *tables, **options):
    with pytest.warns(SojournWarning, match=message):
        return read_records(*tables, **{"as_of": TODAY} | options)


def with_order(orders, *cells):
    return pd.concat([orders, pd.DataFrame([cells], columns=orders.columns)])


def running(records):
    return dict(zip(records.units[records.in_service], records.age[records.in_service], strict=True))


CLEAN = lives(quietly(ORDERS))


@pytest.mark.parametrize(
    "header, done, undone",
    [
        ("Status", "Completed", "Cancelled"),
        ("WO Status", "CLOSE", "CAN"),
        ("System status", "TECO CNF", "CLSD DLFL"),
        ("Stand", "erledigt", "storniert"),
        ("Statut", "Terminé", "Annulé"),
        ("Cancelled", "N", "Y"),
        ("Status", "COMP", "WAPPR"),
        ("System status", "REL CNF", "REL NMAT"),
        ("Deletion flag", "N", "X"),
        ("Completed?", "Yes", "No"),
    ],
)
def test_an_order_that_was_not_done_is_left_out(header, done, undone):
    orders = with_order(ORDERS.assign(**{header: done}), "P1", "2021-06-01", "CM", undone)
    records = warned(f"'{undone}' are left out as .*row 7", orders)
    assert lives(records) == CLEAN and records.account.left_out[0].rows == (7,)
    assert lives(quietly(orders, where=f"{header}!={undone}")) == CLEAN
    assert quietly(orders, where=[f"{header}={done}", f"{header}={undone}"]).failures == records.failures + 1


@pytest.mark.parametrize(
    "header, usual, others",
    [
        ("Status", "COMP", ["CAN", "Void", "WAPPR", "INPRG"]),
        ("Job status", "Complete", ["Parked", "Abandoned"]),
        ("Status", "Gereed", ["Geannuleerd", "Vervallen"]),
        ("Resolution", "Work done", ["No access", "Superseded"]),
        ("Stato", "Chiuso", ["Aperto", "Sospeso"]),
        ("Close code", "OK", ["CANCELLED", "DUP"]),
        ("Cancel reason", "", ["No access"]),
        ("Remarks", "", ["CANCELLED - raised twice", "Duplicate of 4711"]),
        ("Order Type", None, ["", "-", "N/A"]),
    ],
)
def test_the_filters_that_warnings_suggest_give_the_clean_lives(header, usual, others, tmp_path, capsys):
    orders = ORDERS if usual is None else ORDERS.assign(**{header: usual})
    extra = [ORDERS[:1].assign(Date=f"2021-0{month}-01", **{header: word}) for month, word in enumerate(others, 1)]
    pd.concat([orders, *extra]).to_csv(tmp_path / "orders.csv", index=False)
    ORDERS.to_csv(tmp_path / "clean.csv", index=False)

    def fitted(name, *options):
        assert main(["fit", str(tmp_path / name), "--as-of", TODAY, "--json", *options]) == 0
        output, messages = capsys.readouterr()
        return [json.loads(output)[key] for key in ("shape", "scale")], " ".join(messages.split())

    suggested = re.findall(r'--where "[^"]+"', fitted("orders.csv")[1])
    assert fitted("orders.csv", *shlex.split(" ".join(suggested))) == fitted("clean.csv")


@pytest.mark.parametrize("mark", ["-", "N/A"])
def test_a_mark_for_no_type_is_no_type(mark):
    orders = ORDERS.copy()
    orders.loc[4, "Order Type"] = mark
    assert lives(warned(f'--event "{mark}=removed"', orders)) == CLEAN
    assert lives(quietly(orders, events={mark: "removed"})) == CLEAN


def test_names_take_the_spelling_of_the_register():
    orders = ORDERS.assign(Asset=["P-01", "p 1", "P1", "P002", "P002", "P002"])
    assert lives(warned("as the register spells", orders, REGISTER)) == lives(quietly(ORDERS, REGISTER))


def test_a_register_with_retirements_is_told_from_orders_by_their_kinds():
    register = REGISTER.assign(**{"Fecha de baja": ["2023-01-01", "", ""]})
    assert lives(quietly(ORDERS.rename(columns={"Order Type": "Tipo"}), register)) == lives(quietly(ORDERS, register))


def test_a_position_whose_orders_stopped_long_ago_is_named():
    dates = pd.date_range("2015-01-01", TODAY, freq="90D")
    orders = pd.concat(pd.DataFrame({"Asset": name, "Date": dates, "Order Type": "CM"}) for name in ("P1", "P2"))
    quietly(orders)
    warned("no order for .*: P2. If they were retired", orders[(orders.Asset == "P1") | (orders.Date < "2020")])


def test_a_role_that_no_column_could_have_is_not_turned_off_in_silence():
    assert lives(warned("'count=none' does not apply", ORDERS, columns={"count": "none"})) == CLEAN
    assert lives(quietly(ORDERS.assign(Qty=2), columns={"count": "none"})) == CLEAN


def test_words_that_only_look_like_statuses_leave_nothing_out():
    orders = ORDERS.assign(**{"Valve state": ["open", "closed"] * 3, "Remark": ["done", "can be reused", "leak"] * 2})
    assert lives(quietly(orders)) == CLEAN


def test_an_order_with_no_type_still_ends_a_life():
    orders = ORDERS.assign(Priority=2).copy()
    orders.loc[4, "Order Type"] = ""
    assert lives(warned("empty in row 5", orders)) == CLEAN
    assert lives(quietly(orders, events={"": "removed"})) == CLEAN
    assert quietly(orders, events={"": "failure"}).failures == 4
    assert lives(quietly(orders, where="Order Type!=")) == lives(quietly(ORDERS.drop(4)))


def test_a_row_with_a_reading_and_no_type_is_an_inspection():
    records = quietly(with_order(ORDERS.assign(iron=np.nan), "P1", "2021-06-01", "", 7.5))
    assert lives(records) == CLEAN and np.nanmax(records.column("iron").numbers) == 7.5


def test_a_name_in_another_case_is_the_same_unit():
    orders = ORDERS.copy()
    orders.loc[1, "Asset"] = "p1"
    assert lives(warned("'p1' as 'P1'", orders)) == CLEAN
    lower = ORDERS.assign(Asset=ORDERS.Asset.str.lower())
    assert lives(warned("'p1' as 'P1'", lower, REGISTER)) == lives(quietly(ORDERS, REGISTER))
    orders.loc[1, "Asset"] = "P-01"
    warned("different units: 'P1' and 'P-01'", orders)


def test_names_that_the_register_lists_apart_stay_apart():
    names = {"Asset": {"P2": "p1"}}
    assert set(quietly(ORDERS.replace(names), REGISTER.replace(names)).units) == {"P1", "p1", "P3"}


@pytest.mark.parametrize("where", ["Task=replace", ["Task=replace", "Asset=P2"]])
def test_a_filter_does_not_move_today(where):
    orders = with_order(ORDERS.assign(Task="replace"), "P1", "2025-06-30", "PM", "grease")
    orders = with_order(orders, "P1", "2099-01-01", "PM", "grease")
    assert running(quietly(orders, where=where, as_of=None))["P2"] == days("2023-07-02", "2025-06-30")


def test_a_year_that_falls_in_the_wrong_century_is_named_and_left_out():
    orders = with_order(
        ORDERS.assign(Date=pd.to_datetime(ORDERS.Date).dt.strftime("%d-%b-%y")), "P1", "21-Mar-62", "CM"
    )
    assert lives(warned(r"row 7 \('21-Mar-62', read as 1962-03-21\)", orders)) == CLEAN


@pytest.mark.parametrize("repair", [None, "minimal"])
def test_what_came_after_the_as_of_day_is_left_out(repair):
    orders, options = ORDERS.assign(**{"Order Type": "CM"}), {"as_of": "2021-12-31", "repair": repair}
    with warnings.catch_warnings(action="ignore"):
        records = read_records(orders, REGISTER, **options)
    assert lives(records) == lives(quietly(orders[orders.Date < "2022"], REGISTER[:2], **options))
    assert "installed after the as-of day" in [part.reason for part in records.account.left_out]


@pytest.mark.parametrize(
    "header", ["Retired", "Date removed", "Decommissioning date", "Fecha de baja", "Außerbetriebnahme"]
)
def test_a_retired_unit_runs_until_its_retirement(header):
    records = quietly(ORDERS, REGISTER.assign(**{header: ["2023-01-01", "2030-01-01", "2022-03-01"]}))
    assert set(running(records)) == {"P2"} and header not in records.columns
    ended = {("P1", 0, days("2022-04-23", "2023-01-01"), False, False), ("P3", 0, 59, False, False)}
    assert ended <= set(lives(records))


@pytest.mark.parametrize(
    "header, words",
    [
        ("Status", ["Retired", "Active"]),
        ("Scrapped", ["yes", "no"]),
        ("Active", ["N", "Y"]),
        ("Status", ["INAK DLFL", "INST"]),
    ],
)
def test_a_unit_retired_on_an_unknown_day_is_not_in_service(header, words):
    register = REGISTER.assign(**{header: [*words, words[1]]})
    records = warned("no date of retirement.*P1", ORDERS.assign(Status="Closed"), register)
    assert lives(records) == [life for life in lives(quietly(ORDERS, REGISTER)) if life[0] != "P1" or not life[-1]]


@pytest.mark.parametrize("word", ["retired", "Decommissioned"])
def test_an_order_to_retire_a_unit_installs_no_new_one(word):
    records = warned("left service for good: P1", with_order(ORDERS, "P1", "2023-01-01", word))
    assert set(running(records)) == {"P2"} and len(records.age) == len(CLEAN)


def test_a_unit_scrapped_before_later_orders_was_replaced():
    assert lives(quietly(ORDERS.replace("PM", "scrapped"))) == CLEAN


def spells(seed=0):
    random = np.random.default_rng(seed)
    installed = pd.Timestamp("2016-01-01") + pd.to_timedelta(random.integers(0, 900, 30), "D")
    return pd.DataFrame(
        {"Installed": installed, "Removed": installed + pd.to_timedelta(random.integers(400, 900, 30), "D")}
    )


def ages(written, reader=quietly):
    return reader(written.assign(Serial=range(len(written)), Status="failed")).age.tolist()


TRUE_AGES = (spells().Removed - spells().Installed).dt.days.tolist()


@pytest.mark.parametrize("text", ["%d/%m/%Y", "%m/%d/%Y"])
def test_dates_that_a_spreadsheet_half_swapped_are_changed_back(text):
    written = spells().map(lambda date: date.strftime(text if date.day > 12 else "%Y-%d-%m 00:00:00"))
    assert ages(written, lambda table: warned("changed back", table)) == TRUE_AGES


def test_dates_in_two_sound_forms_are_left_alone():
    written = spells().map(lambda date: date.strftime("%d/%m/%Y" if date.month % 2 else "%Y-%m-%d"))
    assert ages(written) == TRUE_AGES


@pytest.mark.parametrize("form", ["07:30:00 %d-%b.-%Y", "7:30 PM, %m/%d/%y", "07:30 %Y-%m-%d", "7:30 Uhr %d.%m.%Y"])
def test_a_time_may_stand_before_the_date(form):
    assert ages(spells().map(lambda date: date.strftime(form))) == TRUE_AGES


def test_a_zoned_time_keeps_its_day_and_ages_stay_exact():
    row = {"unit": "A", "installed": "2020-01-01T00:00:00+01:00", "removed": "2021-06-01T00:00:00+02:00"}
    records = quietly(pd.DataFrame([row]), as_of=None)
    assert str(records.calendar.today) == "2021-06-01"
    assert records.age[0] == pytest.approx(days("2020-01-01", "2021-06-01") - 1 / 24)
