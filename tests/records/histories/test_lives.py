"""Which readings hold over each stretch of a life."""

import numpy as np
from reading import stretches

from sojourn.records.survival.covariates import covariate


def test_a_missing_first_reading_is_filled_from_the_fleet_and_counted(read):
    records = read("unit,age,event\nA,15,F\n", "unit,age,iron\nA,0,\nA,5,9\nA,10,\nB,0,2\nC,0,1\n")
    assert [value for unit, *_, value in stretches(records) if unit == "A"] == [2, 9, 9]
    assert covariate("iron", records).missing(records) == {"carried_forward": 1, "filled": 1}


def test_inspections_further_apart_see_only_what_was_current(read):
    records = read("unit,start,stop,event,iron\nA,0,3,0,1\nA,3,4,0,9\nA,4,12,0,2\nA,12,15,1,7\n").read_every(10)
    assert stretches(records) == [("A", 0, 10, 1), ("A", 10, 15, 2)] and np.array_equal(records.failed, [True])
