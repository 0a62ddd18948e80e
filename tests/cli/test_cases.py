"""The reference cases, whose answers were computed independently."""

import json
from pathlib import Path

import pytest
from commands import sojourn

FOLDER = Path(__file__).parents[1] / "cases"
SHARED = Path(__file__).parents[3] / "shared"
CASES = json.loads((FOLDER / "cases.json").read_text())
LOOSER = {"replacement_age": 2e-4, "replacement_ages": 2e-4, "shape": 1e-4, "scale": 1e-4, "coefficients": 1e-4}


def check(wanted, found, tolerance=1e-6):
    if isinstance(wanted, dict):
        for key, value in wanted.items():
            check(value, found[key], LOOSER.get(key, tolerance))
    elif isinstance(wanted, float | int | list):
        assert found == pytest.approx(wanted, rel=tolerance, abs=0)
    else:
        assert found == wanted


@pytest.mark.parametrize("name", CASES)
def test_reference_case(name, monkeypatch):
    case, public = CASES[name], any("../data" in word for word in CASES[name]["args"])
    if public and not SHARED.is_dir():
        pytest.skip("the public records are not here")
    monkeypatch.chdir(SHARED / "cases" if public else FOLDER)
    run = sojourn("", *case["args"], "--json")
    if "refuse" in case:
        assert run.status == 2 and case["refuse"] in run.err.replace(case["args"][1], "") and not run.out
    else:
        check(case["expect"], run.json)
        assert sojourn("", *case["args"]).out.count("\n") > 3


@pytest.mark.parametrize(
    "solver", ["value-iteration", "modified-policy-iteration", "policy-iteration", "linear-programming"]
)
def test_every_solver_gets_the_hard_small_processes_right(solver):
    for name, case in CASES.items():
        if name.startswith("smdp/") and "expect" in case:
            check(case["expect"], sojourn("solve --json --solver", solver, FOLDER / case["args"][1]).json)
