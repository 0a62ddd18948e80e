"""Ages as dates, against dates counted by hand."""

import pickle

import numpy as np
import pytest

from sojourn.records.histories.reshaping import as_inspected

LIVES = "unit,installed,removed,status\nA,2023-01-01,2023-03-01,failed\nB,2023-02-01,,running\nC,2023-04-01,,running\n"
# A ran 20 hours a day and then 10 for a year, B stands idle, and C has been read once.
METERS = """unit,date,meter (h),event,iron
A,2022-01-01,1000,B,1
A,2023-01-01,8300,,2
A,2023-07-20,10300,failure,
A,2023-07-20,10300,B,1
A,2024-01-01,11950,,3
B,2022-01-01,500,B,1
B,2022-06-01,900,,1
B,2023-12-01,900,,1
C,2023-12-22,70,B,1
"""


def written(dates):
    return np.asarray(dates).astype(str).tolist()


def test_lives_between_dates_age_by_a_day_a_day(read):
    calendar = read(LIVES, as_of="2023-05-01").calendar
    assert written(calendar.seen) == ["2023-03-01", "2023-05-01", "2023-05-01"]
    assert written(calendar.dates([1, 2, 2, 2, 2], [365, 31, 5, np.inf, 1e30])) == [
        *("2024-02-01", "2023-05-02", "2023-05-01", "NaT", "NaT")
    ]
    assert str(read(LIVES).calendar.today) == "2023-04-01"


def test_work_orders_date_the_unit_that_the_last_order_put_in(read):
    orders = "unit,date,type\nA,2021-01-01,CM\nA,2022-01-01,CM\nB,2021-06-01,PM\nB,2022-03-01,CM\n"
    records = read(orders)
    running = np.flatnonzero(records.in_service)
    assert written(records.calendar.dates(running, 365)) == ["2023-01-01", "2023-03-01"]
    assert written(records.calendar.seen[running]) == ["2022-03-01"] * 2


def test_a_meter_runs_at_its_own_recent_pace_or_else_at_the_fleets(read):
    records = read(METERS, as_of="2024-01-11")
    calendar, running = records.calendar, np.flatnonzero(records.in_service)
    assert calendar.pace[running] == pytest.approx([10, 0, 5])
    assert written(calendar.seen[running]) == ["2024-01-01", "2023-12-01", "2023-12-22"]
    assert written(calendar.dates(running, records.age[running] + 300)) == ["2024-01-31", "NaT", "2024-02-20"]
    assert written(calendar.dates(running, records.age[running])) == ["2024-01-11"] * 3


def test_dates_in_one_of_two_tables_are_enough(read):
    events = "unit,hours,event\nA,500,failure\n"
    readings = "unit,date,hours,iron\nA,2024-01-01,0,1\nA,2024-01-31,240,2\nB,2024-01-01,0,1\nB,2024-03-01,720,2\n"
    calendar = read(events, readings).calendar
    assert calendar.pace == pytest.approx([8, 12])
    assert written(calendar.seen) == ["2024-03-03", "2024-03-01"]


def test_hours_since_installation_need_a_day_on_which_they_were_read(read):
    table = "unit,installed,hours,status\nA,2024-01-01,600,running\nB,2024-01-31,600,running\nC,2023-01-01,90,failed\n"
    assert read(table).calendar is None
    assert read(table, as_of="2024-03-01").calendar.pace == pytest.approx([10, 20, 1200 / 90])


def test_an_age_in_calendar_time_dates_itself(read):
    calendar = read("unit,installed,age (weeks),status\nA,2024-01-01,2,failed\nB,2024-01-01,4,running\n").calendar
    assert str(calendar.today) == "2024-01-29"
    assert written(calendar.dates([1], [5])) == ["2024-02-05"]


def test_repairs_do_not_restart_the_meter(read):
    table = "unit,date,hours,event\nA,2024-01-01,100,failure\nA,2024-01-31,400,failure\nA,2024-03-01,700,running\n"
    assert read(table, repair="minimal").calendar.pace == pytest.approx([10] * 3)


def test_records_with_no_readable_dates_have_no_calendar(read):
    assert read("unit,hours,status\nA,5,failed\nB,9,running\n").calendar is None
    records = read("unit,installed,age,status\nA,2024-01-01,5,failed\nB,2024-13-45,9,running\n")
    assert records.calendar is None
    assert any("installed gives no due dates" in note for note in records.notes)


def test_derived_records_keep_each_lifes_dates(read):
    records = read(LIVES, as_of="2023-05-01")
    derived = as_inspected(records.counted(np.array([0, 2, 1])), 10).watched.read_every(20)
    assert written(pickle.loads(pickle.dumps(derived)).calendar.dates([0, 1], 365)) == ["2024-02-01", "2024-03-31"]
