"""The order of work under a capacity or a budget."""

import numpy as np
import pandas as pd
import pytest
from commands import sojourn
from fleets import COSTS

from sojourn.advice import advise, advise_groups

FAILED = 100 * np.random.default_rng(0).weibull(3, 80)


@pytest.fixture(autouse=True)
def fewer_futures(monkeypatch):
    monkeypatch.setattr("sojourn.advice.planning.plan.USUAL_WORK", 200_000)


def table(running, counts=1):
    in_service = pd.DataFrame({"age": running, "event": "running", "count": counts})
    return pd.concat([pd.DataFrame({"age": FAILED, "event": "failure", "count": 1}), in_service])


BACKLOG = table([3.0, 10, 50, 55, 60, 65, 70, 75, 80])


def test_the_oldest_go_first_and_the_others_follow_an_interval_apart():
    advice = advise(BACKLOG, interval=5, capacity=3, **COSTS)
    first = advice.units.head(7)
    assert first.age.tolist() == [80, 75, 70, 65, 60, 55, 50]
    assert first.replace_in.tolist() == [0, 0, 0, 5, 5, 5, 10]
    assert first.period.tolist() == [1, 1, 1, 2, 2, 2, 3]
    assert first.reason.str.endswith("waits for a slot.").tolist() == [False] * 3 + [True] * 4
    assert (advice.due("replace now"), advice.capacity["due"], advice.capacity["put_off"]) == (3, 7, 4)
    assert 0 < advice.capacity["worth_of_slot"] < advice.capacity["cost"]


def test_in_one_interval_the_limit_costs_the_waiting_of_those_put_off():
    advice = advise(BACKLOG, interval=5, capacity=3, horizon=5, **COSTS)
    waiting = advice.units.cost_of_waiting.to_numpy()
    assert advice.capacity["cost"] == pytest.approx(waiting[3:7].sum(), rel=0.01)
    assert advice.capacity["worth_of_slot"] == pytest.approx(waiting[3], rel=0.01)


def test_a_limit_that_never_binds_changes_nothing():
    free, limited = (advise(BACKLOG, interval=5, horizon=60, capacity=one, **COSTS) for one in (None, 50))
    pd.testing.assert_frame_equal(limited.units.drop(columns="period"), free.units, check_dtype=False)
    assert limited.capacity["cost"] == limited.capacity["price"] == 0
    for name in ("planned", "cost"):
        assert limited.forecast[name]["mean"] == pytest.approx(free.forecast[name]["mean"], rel=0.05)


def test_a_batch_of_one_age_is_split_and_begun_early():
    advice = advise(table([30.0], 60), interval=2, capacity=2, **COSTS)
    units = advice.units
    assert units["count"].sum() == 60
    assert units.groupby("period")["count"].sum().max() == 2
    assert advice.capacity["price"] > 0
    assert units.age.iloc[0] + units.due_in.iloc[0] < advice.policy.figures.replacement_age


@pytest.fixture(scope="module")
def two_classes():
    return pd.concat([BACKLOG.assign(kind="cheap"), table([45.0, 50, 55]).assign(kind="dear")])


def test_one_crew_serves_the_groups_by_what_their_waiting_costs(two_classes):
    groups = advise_groups(two_classes, "kind", group_costs={"dear": (1, 200)}, interval=5, capacity=3, **COSTS)
    assert [one.due("replace now") for one in groups.values()] == [0, 3]  # though the cheap are likelier to fail
    joint = groups["dear"].joint_forecast
    assert joint["periods"][0]["planned"]["p95"] == 3
    assert joint["cost"]["mean"] == pytest.approx(sum(one.forecast["cost"]["mean"] for one in groups.values()))


def test_the_command_keeps_every_interval_within_a_budget(two_classes, tmp_path):
    two_classes.to_csv(tmp_path / "lives.csv", index=False)
    line = (
        "advise --preventive-cost 1 --failure-cost 10 --group-by kind --group-costs dear=3,90 --interval 5 --budget 5"
    )
    answer = sojourn(f"{line} --json", tmp_path / "lives.csv").json
    units = pd.concat(
        pd.DataFrame(one["units"]).assign(cost=cost)
        for one, cost in zip(answer["groups"].values(), (1, 3), strict=True)
    )
    assert units.groupby("period").cost.sum().max() == answer["capacity"]["budget"] == 5
    assert answer["forecast"]["units"] == 12
    text = sojourn(f"{line} --time-unit weeks --currency EUR", tmp_path / "lives.csv").out
    assert (
        text.index("Work list")
        < text.index("A limit of 5 EUR of planned work every 5 weeks")
        < text.index("kind cheap:")
    )


def trucks(*running):
    """Each that is running is given as its rows of a date and a distance."""
    rows = []
    for unit, life in enumerate(100 * FAILED[:40]):
        rows += [(f"T{unit}", "2020-01-01", 0, "installed"), (f"T{unit}", "2021-01-01", round(life), "failure")]
    for unit, readings in enumerate(running):
        rows += [(f"R{unit}", "2023-07-01", 0, "installed"), *((f"R{unit}", *one, "reading") for one in readings)]
    return pd.DataFrame(rows, columns=["truck", "date", "km", "event"])


def test_slots_are_dated_from_today_for_meters_read_at_different_times():
    fleet = trucks([("2026-06-30", 9000)], [("2026-06-01", 8000)], [("2026-03-01", 7000)])
    advice = advise(fleet, interval=500, capacity=1, **COSTS)
    pace = advice.records.calendar.pace[advice.units.index].mean()
    days = (pd.to_datetime(advice.units.due_date) - pd.Timestamp("2026-06-30")).dt.days
    assert days.tolist() == [0, round(500 / pace), round(1000 / pace)]


def test_an_idle_unit_takes_no_slot_and_a_busy_one_loses_more_by_waiting():
    parked = [("2025-01-01", 3500), ("2026-06-30", 3500)]
    slow, busy = [("2025-06-30", 8900), ("2026-06-30", 9000)], [("2025-06-30", 3000), ("2026-06-30", 8000)]
    advice = advise(trucks(parked, parked, slow, busy), interval=4000, capacity=1, **COSTS)
    units = advice.units.set_index("unit")
    assert units.period[["R3", "R2"]].tolist() == [1, 2]
    assert units.due_date[["R0", "R1"]].isna().all()
    assert units.reason["R0"].endswith("It stands idle")


def test_the_spares_cover_the_busiest_lead_time():
    advice = advise(table([80.0], 40), interval=10, capacity=10, lead_time=14, horizon=40, **COSTS)
    assert advice.spares["later"] >= 20  # two rounds fall within it


def test_a_group_with_no_unit_in_service_has_an_empty_plan(tmp_path):
    ended = table([]).assign(kind="gone")
    pd.concat([BACKLOG.assign(kind="here"), ended]).to_csv(tmp_path / "lives.csv", index=False)
    line = "advise --preventive-cost 1 --failure-cost 10 --group-by kind --capacity 2 --lead-time 5"
    answer = sojourn(f"{line} --json", tmp_path / "lives.csv").json
    assert answer["groups"]["gone"]["forecast"]["cost"]["p95"] == answer["groups"]["gone"]["spares"]["now"] == 0
    assert answer["forecast"]["cost"] == answer["groups"]["here"]["forecast"]["cost"]
    assert sojourn(line, tmp_path / "lives.csv", "--output", tmp_path / "plan.xlsx").status == 0
