"""Work-order histories, against the simulated lives that they were written from."""

import warnings

import numpy as np
import pandas as pd
import pytest
from reading import lives

from sojourn.mdp import InputError, SojournWarning
from sojourn.records import fit, read_records

INSTALLED, TODAY = pd.Timestamp("2010-01-01"), pd.Timestamp("2024-12-31")
AS_OF = {"as_of": "2024-12-31"}


def history(positions=12, seed=0):
    """The orders, and each life as `lives` gives it, with whether it is its position's first."""
    random, orders, truth = np.random.default_rng(seed), [], []
    for name in (f"P{number}" for number in range(positions)):
        began = INSTALLED
        while True:
            life = int(600 * random.weibull(3)) + 10
            age, failed = min(life, 750), life < 750
            if began + pd.Timedelta(days=age) > TODAY:
                truth.append(((name, 0, (TODAY - began).days, False, True), began == INSTALLED))
                break
            truth.append(((name, 0, age, failed, False), began == INSTALLED))
            began += pd.Timedelta(days=age)
            orders.append((name, began, "CM" if failed else "PM"))
    return pd.DataFrame(orders, columns=["Asset", "Date", "Work Type"]).sample(frac=1, random_state=0), truth


ORDERS, TRUTH = history()
LATER_LIVES = sorted(life for life, is_first in TRUTH if not is_first)


def quietly(*tables, **options):
    with warnings.catch_warnings(action="error", category=SojournWarning):
        return read_records(*tables, **options)


def test_clocks_start_at_the_first_order_and_last_lives_run_on():
    records = quietly(ORDERS, **AS_OF)
    assert lives(records) == LATER_LIVES and "12 first lives are left out" in " ".join(records.notes)


def test_a_register_brings_in_first_lives_and_units_with_no_order():
    names = [*sorted(set(ORDERS.Asset)), "new"]
    register = pd.DataFrame(
        {"Asset": names, "Installed": [INSTALLED] * 12 + [TODAY - pd.Timedelta(days=9)], "Site": "N"}
    )
    records = quietly(register, ORDERS, **AS_OF)
    assert lives(records) == sorted([life for life, _ in TRUTH] + [("new", 0, 9, False, True)])
    assert set(records.column("Site").text) == {"N"}
    partly = quietly(ORDERS, register[1:], **AS_OF)
    assert len(partly.age) == len(records.age) - 1


def test_the_true_life_comes_back():
    found = fit(read_records(history(150, seed=1)[0], **AS_OF))
    assert found.shape == pytest.approx(3.05, abs=0.2) and found.scale == pytest.approx(610, rel=0.03)


@pytest.mark.parametrize(
    "headers, words",
    [
        (["Anlage", "Datum", "Ereignis"], ["Ausfall", "vorbeugend"]),
        (["Équipement", "Date", "Type d'intervention"], ["Correctif", "Préventif"]),
        (["Equipo", "Fecha", "Tipo de orden"], ["Avería", "Preventivo"]),
        (["ASSETNUM", "ACTFINISH", "WORKTYPE"], ["EM", "PM"]),
        (["Functional Loc.", "Malfunct. start", "Breakdown"], ["X", ""]),
        (["Tag", "When", "Why"], ["breakdown", "planned"]),
    ],
)
def test_other_words_give_the_same_lives(headers, words):
    orders = ORDERS.replace({"Work Type": dict(zip(["CM", "PM"], words, strict=True))}).set_axis(headers, axis=1)
    assert lives(quietly(orders, **AS_OF)) == LATER_LIVES


def test_the_hours_and_the_start_of_a_job_are_not_a_life():
    hours = np.random.default_rng(0).integers(1, 12, len(ORDERS))
    for header, scale in [("Hours", 1), ("Hours", 15), ("Minutes", 40), ("Days", 0.4), ("Duration", 1)]:
        with pytest.warns(SojournWarning, match=f"{header} looks like the time that each job took"):
            assert lives(read_records(ORDERS.assign(**{header: scale * hours}), **AS_OF)) == LATER_LIVES
    assert quietly(ORDERS.assign(Qty=hours), **AS_OF).counts.max() == 1
    jobs = ORDERS.assign(**{"Labor Hours": hours, "Start date": ORDERS.Date - pd.Timedelta(days=1)})
    records = quietly(jobs, **AS_OF)
    assert lives(records) == LATER_LIVES and records.outcomes == {"Labor Hours", "Start date"}


def test_other_work_is_noticed_and_filtered_out():
    greasing = ORDERS.assign(Date=ORDERS.Date - pd.Timedelta(days=9), Description="Grease", **{"Work Type": "PM"})
    orders = pd.concat([ORDERS.assign(Description="REPLACE pump"), greasing])
    with pytest.warns(SojournWarning, match='--where "Description~replac"'):
        read_records(orders, **AS_OF)
    for where in ("Description~replace", "description!=grease"):
        assert lives(quietly(orders, where=where, **AS_OF)) == LATER_LIVES
    with pytest.warns(SojournWarning, match="no row has 'other'"):
        either = read_records(orders, where=["Description=replace pump", "Description=other"], **AS_OF)
    assert lives(either) == LATER_LIVES
    with pytest.raises(InputError, match="which holds 'REPLACE pump', 'Grease'"):
        read_records(orders, where="Description=oil")


def test_a_filter_on_a_unit_s_site_takes_its_inspections_too():
    events = pd.DataFrame({"unit": ["A", "B"], "age": [9, 8], "event": "failure", "site": ["N", "S"]})
    readings = pd.DataFrame({"unit": list("AABB"), "age": [0, 5, 0, 5], "iron": [1, 2, 3, 4]})
    assert list(read_records(events, readings, where="site=N").units) == ["A"]


@pytest.mark.parametrize(
    "days, message, more_lives",
    [(0, "same replacement", 0), (1, "within days of a failure", 1), (40_000, "dated after", 0)],
)
def test_a_suspect_order_is_named_by_its_row(days, message, more_lives):
    extra = ORDERS[ORDERS["Work Type"] == "CM"].head(1)
    orders = pd.concat([ORDERS, extra.assign(Date=extra.Date + pd.Timedelta(days=days))])
    with pytest.warns(SojournWarning, match=rf"{message}.*row {len(orders)} \({extra.Asset.item()}"):
        assert len(read_records(orders, **AS_OF).age) == len(LATER_LIVES) + more_lives


def test_an_order_with_no_date_is_left_out_with_a_warning():
    with pytest.warns(SojournWarning, match=f"no Date are not used: row {len(ORDERS) + 1}"):
        assert lives(read_records(pd.concat([ORDERS, ORDERS.head(1).assign(Date=pd.NaT)]), **AS_OF)) == LATER_LIVES


def test_ages_that_the_dates_do_not_allow_are_named():
    rows = "A,2020-01-01,900,F A,2020-03-01,1200,F A,2020-04-01,9000,F A,2020-09-01,700,S"
    orders = pd.DataFrame([row.split(",") for row in rows.split()], columns=["unit", "date", "hours", "event"])
    with pytest.warns(SojournWarning, match=r"more than the dates allow in row 3 \(9000\)"):
        read_records(orders)


def test_costs_are_shown_by_kind_and_predict_nothing():
    orders = ORDERS.assign(Cost=np.where(ORDERS["Work Type"] == "CM", 9000, 1500), Crew=np.arange(len(ORDERS)) % 3)
    records = quietly(orders, **AS_OF)
    assert records.to_dict()["order_costs"] == {"failure": 9000, "planned": 1500}
    assert records.outcomes == {"Cost", "Crew"}
