"""A simulated plant with separate logs of failures, replacements, alarms and readings, and a register."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest
from reading import lives

from sojourn.cli import main
from sojourn.mdp import InputError, SojournWarning
from sojourn.records import fit, read_records
from sojourn.records.histories import machine_readings

START = pd.Timestamp("2015-01-01")
SHAPE, SCALE, PLANNED_AGE, VIBRATION, ALARM = 2.0, 150.0, 120, 0.6, 1.0


def plant(machines, days=200, parts=2, readings_a_day=1, seed=0):
    """The five tables, and the true lives as `lives` gives them. The hazard follows the last reading of each day."""
    random = np.random.default_rng(seed)
    vibration = random.normal(size=(machines, days + 1))
    alarmed = random.random((2, machines, days + 1)) < 0.03
    alarmed[..., -1] = False
    earlier = np.pad(np.cumsum(alarmed[0], axis=1), ((0, 0), (8, 0)))
    multiplier = np.exp(VIBRATION * vibration + ALARM * (earlier[:, 7:-1] - earlier[:, :-8]))
    failures, replacements, truth = [], [], []
    for machine, part in np.ndindex(machines, parts):
        began, name = -int(random.integers(1, PLANNED_AGE)), f"comp{part + 1}"
        replacements.append((began, machine + 1, name))
        while True:
            run = np.arange(max(began, 0), min(began + PLANNED_AGE, days))
            hazard = np.cumsum(
                np.diff(((np.r_[run, run[-1:] + 1] - began) / SCALE) ** SHAPE) * multiplier[machine, run]
            )
            last = np.searchsorted(hazard, random.exponential())
            failed, end = last < len(run), run[min(last, len(run) - 1)] + 1 if len(run) else days
            in_service = not failed and end - began < PLANNED_AGE
            truth.append((f"{machine + 1} / {name}", max(-began, 0), end - began, failed, in_service))
            if in_service:
                break
            if failed:
                failures.append((end, machine + 1, name))
            if not failed or random.random() < 0.9:
                replacements.append((end, machine + 1, name))
            began = end

    def log(rows, label):
        table = pd.DataFrame(rows, columns=["datetime", "machineID", label])
        return table.assign(datetime=START + pd.to_timedelta(table.datetime, "D").dt.round("s"))

    code, machine, day = np.nonzero(alarmed)
    step = np.tile(np.arange(days * readings_a_day + 1), machines)
    read, read_day = np.repeat(np.arange(machines), days * readings_a_day + 1), -(-step // readings_a_day)
    telemetry = log(
        {"datetime": step / readings_a_day, "machineID": read + 1, "vibration": vibration[read, read_day]}, "vibration"
    )
    return {
        "failures": log(failures, "failure"),
        "maint": log(replacements, "comp"),
        "errors": log(
            {"datetime": day + 0.5, "machineID": machine + 1, "errorID": [f"error{one + 1}" for one in code]}, "errorID"
        ),
        "machines": pd.DataFrame(
            {"machineID": np.arange(machines) + 1, "model": "model3", "age": np.arange(machines) % 20}
        ),
        "telemetry": telemetry.assign(volt=random.normal(170, 15, len(read))),
    }, sorted(truth)


TABLES, TRUTH = plant(12)


def written(folder, tables):
    paths = [str(folder / f"{name}.csv") for name in tables]
    for path, table in zip(paths, tables.values(), strict=True):
        table.to_csv(path, index=False)
    return paths


def quietly(*tables, **options):
    with warnings.catch_warnings(action="error", category=SojournWarning):
        return read_records(*tables, **options)


@pytest.mark.parametrize("order", [(0, 1, 2, 3, 4), (4, 3, 2, 1, 0), (2, 4, 1, 0), (1, 0, 4)])
def test_the_logs_give_the_true_lives_in_any_order(order):
    assert lives(quietly([list(TABLES.values())[place] for place in order])) == TRUTH


@pytest.mark.parametrize(
    "names, unit, date, labels",
    [
        (
            ["Ausfaelle 2015", "Wartung", "Alarme", "Anlagen", "Messwerte"],
            "Maschine",
            "Datum",
            ["Ausfall", "Bauteil", "Code"],
        ),
        (["breakdowns", "swaps", "alerts", "fleet", "scada"], "turbine", "when", ["component"] * 2 + ["fault"]),
        (list("abcde"), "Asset", "Timestamp", ["failed part", "part", "alarm code"]),
    ],
)
def test_other_names_and_headers_give_the_same_lives(tmp_path, names, unit, date, labels):
    headers = dict(zip(["machineID", "datetime", "failure", "comp", "errorID"], [unit, date, *labels], strict=True))
    tables = {name: table.rename(columns=headers) for name, table in zip(names, TABLES.values(), strict=True)}
    records = quietly(written(tmp_path, tables))
    assert lives(records) == TRUTH and "error1 (last 7 days)" in records.columns


def test_with_no_telling_names_the_repeats_show_the_failures():
    failures, maint = TABLES["failures"].rename(columns={"failure": "comp"}), TABLES["maint"]
    with pytest.warns(SojournWarning, match="taken as the failures"):
        assert lives(read_records(maint, failures, TABLES["telemetry"])) == TRUTH
    with pytest.raises(InputError, match="which holds the failures"):
        read_records(maint, failures.assign(datetime=failures.datetime + pd.Timedelta(days=20)))


def test_the_numbers_and_costs_of_orders_are_not_readings(tmp_path):
    maint = TABLES["maint"].assign(ref=np.arange(len(TABLES["maint"])), cost=10.5)
    records = quietly(written(tmp_path, {"a": TABLES["failures"], "b": maint, "c": TABLES["telemetry"]}))
    assert lives(records) == TRUTH and records.outcomes == {"ref", "cost"}


def test_one_table_of_events_takes_the_same_readings_and_register():
    failures = TABLES["failures"].rename(columns={"failure": "comp"}).assign(event="failure")
    events = pd.concat([failures, TABLES["maint"].assign(event="PM")]).drop_duplicates(
        ["datetime", "machineID", "comp"]
    )
    for names in (["telemetry", "machines"], ["errors", "telemetry", "machines"]):
        records = quietly(events, *(TABLES[name] for name in names), records_from=START.date())
        assert lives(records) == TRUTH and {"vibration", "age"} <= records.columns.keys()


def test_a_filter_on_the_part_applies_to_both_logs():
    assert lives(quietly(list(TABLES.values()), where="comp=comp2")) == [life for life in TRUTH if "comp2" in life[0]]


def test_the_true_hazard_comes_back():
    found = fit(quietly(list(plant(150)[0].values())), covariates=["vibration", "error1", "error2"])
    # With about 450 failures, the standard errors are about 0.1 for the shape and 0.05 to 0.1 for the coefficients.
    assert found.shape == pytest.approx(SHAPE, abs=0.3)
    assert list(found.coefficients.values()) == pytest.approx([VIBRATION, ALARM, 0], abs=0.25)


@pytest.mark.parametrize("names", [list(TABLES), ["failures", "maint", "errors"]])
def test_each_count_is_of_the_machine_s_alarms_in_the_week_before(names):
    records, errors = quietly([TABLES[name] for name in names], as_of="2015-07-20"), TABLES["errors"]
    days = pd.to_datetime((records.calendar.day - records.age)[records.life] + records.start, unit="D")
    counts = records.column("error1").numbers
    for stretch in np.flatnonzero(~np.isnan(counts))[::17]:
        own = errors[errors.machineID == int(records.units[records.life[stretch]].split()[0])]
        before = days[stretch] - own.datetime[own.errorID == "error1"]
        assert counts[stretch] == before.between(pd.Timedelta(0), pd.Timedelta(days=7)).sum()


def test_frequent_readings_are_averaged_over_the_day_before(monkeypatch):
    monkeypatch.setattr(machine_readings, "MOST_STRETCHES", 6000)
    records, daily = quietly(list(plant(12, readings_a_day=4)[0].values())), quietly(list(TABLES.values()))
    assert lives(records) == TRUTH
    assert records.column("vibration").numbers == pytest.approx(daily.column("vibration").numbers, nan_ok=True)


def test_advice_covers_every_part(tmp_path, capsys):
    costs = ["--preventive-cost", "1", "--failure-cost", "9"]
    assert main(["advise", *written(tmp_path, TABLES), *costs, "--json"]) == 0
    assert sorted(unit["unit"] for unit in json.loads(capsys.readouterr().out)["units"]) == sorted(
        {life[0] for life in TRUTH}
    )


PARTS = pd.DataFrame(
    [
        ("M1", "seal", "2020-01-11"),
        ("M1", "bearing", "2020-01-21"),
        ("M1", "seal", "2020-01-31"),
        ("M2", "seal", "2020-01-16"),
    ],
    columns=["machine", "comp", "date"],
).assign(event="failure")


@pytest.mark.parametrize("header", ["comp", "Component", "Bauteil"])
def test_one_file_with_a_column_of_parts(header):
    records = quietly(PARTS.rename(columns={"comp": header}))
    assert records.age[records.failed].tolist() == [20] and len(set(records.units)) == 3


def test_a_machine_s_installation_starts_each_of_its_parts():
    register = pd.DataFrame({"machine": ["M1", "M2"], "installed": "2020-01-01"})
    with pytest.warns(SojournWarning, match="every comp, so these have run since their installation: M2 / bearing"):
        records = read_records(PARTS, register)
    assert sorted(records.age[records.failed]) == [10, 15, 20, 20] and ("M2 / bearing", 0, 30, False, True) in lives(
        records
    )
    by_part = register.iloc[[0, 0, 1]].assign(comp=["seal", "bearing", "seal"])
    assert len(quietly(PARTS, by_part).age) == len(records.age) - 1
