"""A table that tells no consistent history is refused with its row and the remedy."""

import pytest

from sojourn.mdp import InputError


@pytest.mark.parametrize(
    "contents, message",
    [
        (["age,event\n5,1\n-2,1\n"], "row 3.*zero or more"),
        (["age,event\n5,1\n,1\n"], "row 3: age is empty"),
        (["age,event\n5,1\n6,\n"], "row 3: event is empty"),
        (["age,event\n5,1\n6,2\n"], "row 3.*--event"),
        (["entry,age,event\n5,5,1\n"], "row 2.*no time in service"),
        (["entry,age,event\n6,5,0\n"], "row 2.*before"),
        (["age,event,count\n5,1,1.5\n"], "row 2.*whole number"),
        (["age,event,censored\n5,1,1\n"], "contradicts"),
        (["hours,cycles,event\n5,1,1\n"], "--column"),
        (["age,code\n5,1\n"], "--column event"),
        (["unit,start,stop,event\nP,0,10,0\nP,6,14,1\n"], "row 3: unit P.*overlaps"),
        (["unit,start,stop,event\nP,0,10,1\nP,10,14,1\n"], "row 3.*--clock meter"),
        (["unit,hours,event\n" + "".join(f"{u},{h},F\n" for u in "ABCD" for h in (10, 25, 32))], "--clock meter"),
        (["unit,age,event\nA,15,F\n", "unit,age,x\nA,0,1\nA,20,1\n"], "row 3: unit A at age 20 is read after"),
        (["unit,age,event\nA,15,F\n", "unit,age,x\nA,5,1\nA,5,2\n"], "row 3.*two different readings"),
        (["unit,age,event\nA,15,F\n", "unit,age,x\nB,5,1\n"], "share no unit"),
        (["unit,date,event\nA,2024-05-01,F\n", "unit,date,x\nA,2024-04-01,1\n"], "age is unknown"),
        (["unit,hours,event\nA,15,F\n", "unit,days,x\nA,5,1\n"], "convert one"),
        (["unit,date,meter,event\nA,2020-01-01,0,B\nA,2020-06-01,900,F\nA,2020-09-01,700,F\n"], "row 4.*earlier date"),
        (["unit,meter,event\nA,500,B\nA,900,F\nB,7000,F\n"], "row 4.*no begin event"),
        (["unit,installed,date,event\nA,2020-01-01,2020-06-01,F\nA,2020-03-01,2020-07-01,F\n"], "row 3.*last life"),
        (["unit,age,event\nP-01,9,F\nQ,9,F\n", "unit,age,x\nQ,0,1\np1,5,1\n"], "row 3.*'p1' is spelt 'P-01'"),
    ],
)
def test_refusals_name_the_place_and_the_remedy(read, contents, message):
    with pytest.raises(InputError, match=message):
        read(*contents)
