import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from commands import sojourn

from sojourn.solvers import solve

EXAMPLES = Path(__file__).parents[2] / "examples"
PAPER = EXAMPLES / "makis-jardine.toml"
COSTS = "--preventive-cost 1 --failure-cost 10"


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_solver_that_is_cut_short_exits_one_with_strict_json():
    run = sojourn("solve --json --solver value-iteration --max-iterations 2", PAPER)
    assert run.status == 1 and "did not converge" in run.err and '"converged": false' in run.out
    assert "NOT CONVERGED" in sojourn("solve --max-iterations 1", PAPER).out


@pytest.mark.parametrize("option, passed", [("", "unset"), ("--tolerance 1e-4", 1e-4)])
def test_a_tolerance_reaches_the_solver_only_when_given(option, passed, monkeypatch):
    tolerances = []

    def watched_solve(model, **settings):
        tolerances.append(settings.get("tolerance", "unset"))
        return solve(model, **settings)

    monkeypatch.setattr("sojourn.cli.models.solve", watched_solve)
    assert sojourn(f"solve {option}", PAPER).status == 0
    assert tolerances == [passed]


def test_simulation_is_seeded_and_takes_any_policy():
    first, again, other = (sojourn(f"simulate --json --seed {seed}", PAPER).json for seed in (1, 1, 2))
    assert first == again != other and first["cost_rate"] == pytest.approx(8.132031, abs=4 * first["standard_error"])
    assert sojourn("simulate --json --age 0.2,0.2", PAPER).json["cost_rate"] > 25


@pytest.mark.parametrize(
    "line, message",
    [
        ("solve missing.toml", "missing.toml: cannot be read"),
        ("solve paper.toml --solver policy", "no solver 'policy'"),
        ("solve paper.toml --report paper.toml", "would overwrite"),
        ("solve paper.toml --report nowhere/page.html", "folder does not exist"),
        ("simulate paper.toml --seed -1", "seed is -1"),
        ("new pmh", "did you mean 'phm'"),
        ("fit .", "cannot be read"),
        ("advise lives.csv --preventive-cost 0 --failure-cost 2", "preventive cost is 0"),
        ("advise lives.csv --preventive-cost 1 --failure-cost nan", "failure cost is nan"),
        (f"advise lives.csv {COSTS} --interval -1", "interval is -1"),
        (f"advise lives.csv {COSTS} --output lives.csv", "would overwrite"),
        (f"advise lives.csv {COSTS} --backtest", "at least 5 failures"),
        (f"advise lives.csv {COSTS} --saved-fit lives.csv", "not a saved fit"),
        ("fit lives.csv --column agee=age", "did you mean 'age'"),
    ],
)
def test_bad_input_exits_two_and_writes_nothing(line, message):
    shutil.copy(PAPER, "paper.toml")
    Path("lives.csv").write_text("age,event\n5,1\n7,1\n9,0\n")
    run = sojourn(line)
    assert (run.status, run.out) == (2, "") and message in run.err and len(os.listdir()) == 2


def test_names_reach_the_terminal_as_typed_and_control_codes_do_not():
    names = ["<b>7</b>", "$x_1$", "[red]A[/red]", "\x1b[2Jgone"]
    Path("lives.csv").write_text(
        "unit,age,event\n" + "".join(f"{one},9,0\n" for one in names) + "a,5,1\nb,7,1\nc,8,1\n"
    )
    out = sojourn(f"advise lives.csv {COSTS}").out
    assert all(name in out for name in names[:3]) and "\x1b" not in out and "\\x1b[2Jgone" in out


def test_groups_go_to_one_file():
    rows = [
        f"{site}{age},{age * scale},{int(age % 4 > 0)},{site}"
        for site, scale in (("a", 1), ("b", 9))
        for age in range(10, 30)
    ]
    Path("lives.csv").write_text("\n".join(["unit,age,event,site", *rows, "c1,4,0,c"]))
    groups = sojourn(f"advise lives.csv {COSTS} --group-by site --output all.csv --json").json["groups"]
    assert (
        groups["a"]["cost_rate"] == pytest.approx(9 * groups["b"]["cost_rate"]) and "no failure" in groups["c"]["error"]
    )
    lines = Path("all.csv").read_text().splitlines()
    assert len(lines) == 12 and sum("no advice" in line for line in lines) == 1


def python(code, **environment):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, env=os.environ | environment)


@pytest.mark.parametrize(
    "arguments, unwanted", [(["--help"], "numpy"), (["solve", str(PAPER)], "numba pandas scipy.stats matplotlib")]
)
def test_start_up_imports_nothing_heavy(arguments, unwanted):
    run = python(
        f"import atexit, sys, sojourn.cli as c; atexit.register(lambda: print(*sys.modules)); c.main({arguments})"
    )
    assert run.returncode == 0 and "argparse" in run.stdout.split()
    assert not set(unwanted.split()) & set(run.stdout.split())


def test_the_example_plugin_installs_and_works_beside_a_broken_one(tmp_path):
    source, site = shutil.copytree(EXAMPLES / "virtual-age", "source"), tmp_path / "site"
    install = [sys.executable, "-m", "pip", "install", "-q", "--no-index", "--no-deps", "--no-build-isolation"]
    subprocess.run([*install, "--target", site, f"./{source}"], check=True, capture_output=True)
    broken = site / "rotten-1.dist-info"
    broken.mkdir()
    (broken / "METADATA").write_text("Metadata-Version: 2.1\nName: rotten\nVersion: 1\n")
    (broken / "entry_points.txt").write_text(
        "[sojourn.models]\nrot = no_such_module:Model\nage = no_such_module:Model\n"
    )
    script = """
from pathlib import Path
from commands import sojourn
from sojourn.models.conformance import check_model
from sojourn.solvers import solve

listing = sojourn("list")
assert "virtual-age" in listing.out and "costs.repair" in listing.out and "'rot' from rotten is broken" in listing.err
Path("own.toml").write_text(sojourn("new virtual-age").out)
best, run = sojourn("solve own.toml --json --report own.html").json, sojourn("simulate own.toml --json").json
assert {"run", "repair", "replace"} == set(best["policy"].values()) and "repair" in Path("own.html").read_text()
assert abs(best["cost_rate"] - run["cost_rate"]) < 4 * run["standard_error"]
assert sojourn("new age").status == 0 and sojourn("new rot").status == 2
check_model("virtual-age", solve)
"""
    run = python(script, PYTHONPATH=os.pathsep.join([str(site), str(Path(__file__).parents[1])]))
    assert run.returncode == 0, run.stderr
    assert len((EXAMPLES / "virtual-age" / "virtual_age.py").read_text().splitlines()) < 80
