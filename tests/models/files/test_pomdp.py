"""Cassandra's format, and the commands on such a file."""

import json
import tracemalloc
from itertools import count
from types import SimpleNamespace

import numpy as np
import pytest
from commands import sojourn

from sojourn.mdp import InputError
from sojourn.models.files.pomdp.parser import parse_pomdp

# A test reveals the state, so the answer is that of known states: run when good, and fix when bad.
PUMP = """\
discount: 0.5  # a comment
values: cost
states: good bad
actions: run fix
observations: quiet loud
start: good
T: run
0.5 0.5
0 1
T: fix : * : good 1
O: * identity
R: run : bad : * : * 10
R: fix : * : * : * 3
"""
PUMP_COST = 1.2  # v = (v + w) / 4 and w = 3 + v / 2


def test_every_form_of_statement():
    hidden, discount = parse_pomdp(
        "discount : 0.9 values: reward states: a T c actions: 2 observations: x y\n"
        "start exclude: a\n"
        "T: * uniform T: 1 identity T:1:T reset T: 0 : c 0.2 0.3 0.5\n"
        "O: * uniform O: 0 : T 1 0 O: 0 : 2 : x 0.25 O: 0 : c : y 7.5e-1\n"
        "R: * : * : * : * 1 R: 0 : c : c : y 9 R: 1 : a 2 4 0 0 0 0 R: 1 : T : c 3 5"
    )
    process = hidden.process
    assert (discount, process.maximise, hidden.start.tolist()) == (0.9, True, [0, 0.5, 0.5])
    assert process.transition.toarray()[hidden.pairs[1]].tolist() == [[1, 0, 0], [0, 0.5, 0.5], [0, 0, 1]]
    assert hidden.reading_chances[0, 0].tolist() == [0.5, 1, 0.25]
    assert -process.cost[hidden.pairs] == pytest.approx(np.array([[1, 1, 1 + 8 * 0.5 * 0.75], [3, 2.5, 1]]))


@pytest.mark.parametrize(
    "start, belief",
    [("", [0.5, 0.5]), ("start: 1", [0, 1]), ("start: .2 .8", [0.2, 0.8]), ("start include: bad", [0, 1])],
)
def test_the_first_belief(start, belief):
    assert parse_pomdp(PUMP.replace("start: good", start))[0].start.tolist() == belief


@pytest.mark.parametrize(
    "old, new, message",
    [
        ("values: cost", "", "values is missing"),
        ("values: cost", "values: costs", "line 2, values: is 'costs'"),
        ("discount: 0.5", "discount: 1.5", "line 1, discount: is 1.5"),
        ("discount: 0.5", "discont: 0.5", "line 1: 'discont'"),
        ("start: good", "start: good start: bad", "given twice"),
        ("0.5 0.5", "0.5 0.4", "T: run : good sum to 0.9"),
        ("0.5 0.5", "1.5 -0.5", "line 7, T: has the chance -0.5"),
        ("0.5 0.5", "0.5", "line 7, T: has 3 numbers; give 4"),
        ("* 10", "* nan", "line 12, R: 'nan' is not a finite number"),
        ("run : bad", "run : badd", "did you mean 'bad'"),
        ("run : bad : * : *", "run", "needs 2 to 4 names"),
        ("states: good bad", "states: 99999999", "the limit is 5,000"),
        ("states: good bad", "states: good good", "different names"),
        ("O: * identity", "", "O: run : good sum to 0"),
        ("O: * identity", "Q: * identity", "line 11: 'Q' begins no statement"),
        ("observations: quiet loud", "", "observations is missing"),
    ],
)
def test_errors_name_the_place(old, new, message):
    with pytest.raises(InputError, match=message):
        parse_pomdp(PUMP.replace(old, new))


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return (tmp_path / "pump.pomdp").write_text


@pytest.mark.parametrize(
    "text, exact",
    [
        (PUMP, PUMP_COST),
        (PUMP.replace("cost", "reward").replace("* 10", "* -10").replace("* 3", "* -3"), -PUMP_COST),
        (PUMP.replace("discount: 0.5", "discount: 1"), 1.0),  # a fix in every third period
    ],
)
def test_solve_and_simulate(write, text, exact):
    write(text)
    run = sojourn("solve pump.pomdp --json")
    answer = json.loads(run.out)
    assert (run.status, answer["converged"], answer["controller"][0]["action"]) == (0, True, "run")
    assert [answer["lower_bound"], answer["upper_bound"]] == pytest.approx([exact, exact])
    simulated = json.loads(sojourn("simulate pump.pomdp --json").out)
    assert abs(simulated.get("value", simulated.get("cost_rate")) - exact) < 4 * simulated["standard_error"]


def test_a_time_limit_gives_open_bounds_and_a_report(write, tmp_path):
    write(PUMP)
    run = sojourn("solve pump.pomdp --time-limit 1e-9 --report pump.html")
    assert run.status == 0
    assert "NOT CONVERGED" in run.out
    assert "This policy costs at most" in (tmp_path / "pump.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "line", ["* : * - 5", "*:*-5", "* : * : -5", "* : * :\n-\n.5e+1", "* -5-5", "* - 5 - 5", "*:0-5 R:*:*:*:1-50e-1"]
)
def test_a_sign_is_a_token_of_its_own(line):
    assert parse_pomdp(f"{PUMP}R: * : * : {line}")[0].process.cost.tolist() == [-5] * 4


OBSERVED = PUMP.replace("observations: quiet loud", "").replace("O: * identity", "")


@pytest.mark.parametrize("places", ["*", "* :", "* : *"])
def test_a_file_with_no_observations_is_an_ordinary_process(write, tmp_path, places):
    (tmp_path / "pump.mdp").write_text(
        OBSERVED.replace("* : * 10", f"{places} 10").replace("start: good", "start: bad")
    )
    assert json.loads(sojourn("solve pump.mdp --json").out)["values"] == pytest.approx({"good": 1.2, "bad": 3.6})
    assert "3.6" in sojourn("solve pump.mdp --report pump.html").out.partition("starting from bad")[0]


def test_an_ordinary_process_says_which_of_several_starts_it_takes():
    with pytest.warns(UserWarning, match="taken to be 'bad'"):
        parse_pomdp(OBSERVED.replace("start: good", "start: 0.2 0.8"))


ENDING = """discount: 1 values: reward states: new old gone actions: run sell start: new
T: run 0.75 0.25 0  0 0.5 0.5  0 0 1  T: sell : * : gone 1
R: run : new : * : * 8  R: run : old : * : * -1  R: sell : old : * : * 3
"""
SEEN = "observations: 3 O: * identity"


@pytest.mark.parametrize("observations", [SEEN, ""])
def test_a_discount_of_one_with_an_end_gives_the_total(write, observations):
    write(ENDING + observations)
    answer = json.loads(sojourn("solve pump.pomdp --json").out)
    assert (answer["lower_bound"] if observations else answer["values"]["new"]) == pytest.approx(4 * 8 + 3)


def test_a_discount_of_one_with_an_infinite_total_gives_the_average(write):
    write(f"{ENDING} {SEEN} T: run : old 1 0 0")
    run = sojourn("solve pump.pomdp --json")
    assert (json.loads(run.out)["lower_bound"], run.err) == (pytest.approx((4 * 8 - 1) / 5), "")


def test_an_average_of_zero_draws_a_warning_whose_remedy_gives_the_total(write):
    write(f"{ENDING} {SEEN} R: sell : gone : * : * -1")
    assert "--discount 1" in sojourn("solve pump.pomdp").err
    assert json.loads(sojourn("solve pump.pomdp --discount 1 --json").out)["lower_bound"] == pytest.approx(4 * 8 + 3)


def test_the_time_limit_covers_reading(write, monkeypatch):
    write(PUMP)
    clock = SimpleNamespace(monotonic=count().__next__)
    monkeypatch.setattr("sojourn.models.files.pomdp.statements.time", clock)
    assert "could not be read within the time limit" in sojourn("solve pump.pomdp --time-limit 5").err


def test_wildcards_take_no_memory_and_too_many_transitions_are_refused_first():
    states = 5000
    text = f"discount: 0.9 values: cost states: {states} actions: 5 observations: 4 T: * : * : * 0 O: * uniform\n"
    text += "".join(f"R: * : * : {state} : 1 {4 * state}\n" for state in range(states))
    tracemalloc.start()
    try:
        hidden, _ = parse_pomdp(text + "T: * identity")
        with pytest.raises(InputError, match="125,000,000 chances"):
            parse_pomdp(text + "T: * uniform")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert hidden.process.cost[hidden.pairs[2]] == pytest.approx(np.arange(states))
    assert peak < states**2  # a byte for each cell of one action's matrix
