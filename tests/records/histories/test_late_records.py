"""Logs that begin after the units were installed, against the simulations that they were written from."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest
from reading import lives

from sojourn.cli import main
from sojourn.mdp import InputError, SojournWarning
from sojourn.records import fit, read_records

TODAY = pd.Timestamp("2025-01-01")
BEGINS = "2015-01-01"
YEAR = 365.25


def simulated(units, shape, scale_years, repair, begins=BEGINS, oldest=50, youngest=1, seed=0):
    """The failures from the day on which the log `begins`, and the register."""
    random = np.random.default_rng(seed)
    ages = np.round(YEAR * random.uniform(youngest, oldest, units))
    draws = random.exponential(size=(units, 80))
    lives = np.cumsum(draws, axis=1) ** (1 / shape) if repair else np.cumsum(draws ** (1 / shape), axis=1)
    before_today = ages[:, None] - np.ceil(YEAR * scale_years * lives)
    unit, _ = np.nonzero(before_today > 0)
    log = pd.DataFrame({"asset": unit, "date": TODAY - pd.to_timedelta(before_today[before_today > 0], "D")})
    register = pd.DataFrame({"asset": range(units), "installed": TODAY - pd.to_timedelta(ages, "D")})
    return log[log.date >= begins].assign(event="failure"), register


def read(tables, repair, **options):
    """The records, and the day that a warning suggests for the start of the log."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        records = read_records(*tables, as_of=TODAY.date(), repair="minimal" if repair else None, **options)
    found = re.search(r"probably --records-from (\S+)", " ".join(str(one.message) for one in caught))
    return records, found and found[1]


# The tolerance is about three standard errors of the fitted shape.
@pytest.mark.filterwarnings("ignore:the fitted curve does not match")
@pytest.mark.parametrize("shape, scale, repair, tolerance", [(1.4, 15, True, 0.2), (2.5, 3, False, 0.15)])
def test_the_suggested_day_gives_the_true_shape(shape, scale, repair, tolerance):
    tables = simulated(600, shape, scale, repair)
    wrong, day = read(tables, repair)
    assert day == BEGINS and abs(fit(wrong).shape - shape) > 3 * tolerance
    right, day = read(tables, repair, records_from=day)
    assert day is None and fit(right).shape == pytest.approx(shape, abs=tolerance)
    assert right.in_service.sum() == 600


@pytest.mark.parametrize("repair", [True, False])
@pytest.mark.parametrize("youngest", [1, 30])
def test_only_a_late_log_draws_the_warning(repair, youngest):
    for seed in range(3):
        fleet = {"oldest": 30, "youngest": youngest, "seed": seed}
        assert read(simulated(100, 2, 8, repair, begins="1900", **fleet), repair)[1] is None
        assert read(simulated(100, 2, 8, repair, **fleet), repair)[1] is not None


REGISTER = pd.DataFrame({"asset": list("ABC"), "installed": ["2014-12-22", "2005-01-01", "2005-01-01"]})
LOG = pd.DataFrame(
    [("A", "2015-04-11"), ("A", "2015-07-20"), ("B", "2015-01-01"), ("B", "2015-04-11")], columns=["asset", "date"]
).assign(event="failure")
DAYS = {"as_of": "2015-07-20", "records_from": BEGINS}


def test_repaired_units_enter_at_their_age_and_the_first_day_counts():
    records = read_records(LOG, REGISTER, repair="minimal", **DAYS)
    assert records.failures == 4 and (records.age - records.entry).sum() == pytest.approx(3 * 200)
    assert ("C", 3652, 3852, False, True) in lives(records)


def test_a_unit_older_than_any_life_has_no_known_age():
    with pytest.warns(SojournWarning) as caught:
        records = read_records(LOG, REGISTER, **DAYS)
    assert "at least as old as shown, and may be due sooner: C" in " ".join(str(one.message) for one in caught)
    assert lives(records) == [
        ("A", 0, 0, False, True),
        ("A", 0, 100, True, False),
        ("A", 10, 110, True, False),
        ("B", 0, 100, False, True),
        ("B", 0, 100, True, False),
        ("C", 200, 200, False, True),
    ]


def test_a_table_of_lives_is_left_truncated():
    table = REGISTER.assign(removed=["2015-04-11", "2014-01-01", ""], status=["failed", "failed", "running"])
    assert lives(read_records(table, **DAYS)) == [("A", 10, 110, True, False), ("C", 3652, 3852, False, True)]


def test_a_day_that_cannot_apply_gets_a_message():
    for day, message in [("2020-01-01", "after every record"), ("soon", "write it as")]:
        with pytest.raises(InputError, match=message):
            read_records(LOG, REGISTER, records_from=day)
    with pytest.raises(InputError, match="needs ages that follow from dates"):
        read_records(pd.DataFrame({"hours": [5, 9], "failed": 1}), records_from=BEGINS)
    with pytest.warns(SojournWarning, match="changes nothing"):
        read_records(LOG[:2], REGISTER[:1], records_from="2000-01-01")


def test_the_option_is_kept_in_an_options_file(tmp_path, capsys):
    paths = [str(tmp_path / name) for name in ("log.csv", "register.csv")]
    for path, table in zip(paths, simulated(40, 1.4, 15, True), strict=True):
        table.to_csv(path, index=False)
    saved, command = str(tmp_path / "plant.toml"), ["fit", *paths, "--repair", "minimal", "--json"]
    assert main([*command, "--records-from", BEGINS, "--save-options", saved]) == 0
    first = capsys.readouterr().out
    assert main([*command, "--options", saved]) == 0
    assert capsys.readouterr().out == first and f"in service on {BEGINS} enter" in first
