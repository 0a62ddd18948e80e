"""Every option of every command, on inputs of several kinds, changes the output or is named in a message."""

import argparse
import datetime
import json
import re
import shutil
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import sojourn

from sojourn.cli.arguments import parser
from sojourn.solvers import dispatch

RELEASED = Path(__file__).parents[1] / "released"
COSTS = "--preventive-cost 1 --failure-cost 9"
RECORDS = ["lives.csv", "ended.xlsx", "orders.csv", "events.csv readings.csv --covariates iron"]
MODELS = ["age.toml", "phm.toml", "smdp.toml", "smdp.toml --horizon 3", "machine.pomdp --tolerance 0.01"]
# The command lines to which each option is added in turn.
LINES = {
    "advise": [f"{records} {COSTS}" for records in RECORDS],
    "fit": RECORDS,
    "solve": [*MODELS, "age.toml --solver policy-iteration"],
    "simulate": [f"{model} --samples 200" for model in ("age.toml", "age.toml --age 0.5", "smdp.toml", "phm.toml")],
    "fleet": ["assets.csv"],
    "list": [""],
    "new": ["age"],
    "example": [],
}
# A value for each option that is neither its default nor what the reader would guess. A new option must be added.
VALUES = {
    "--age": "0.3",
    "--age-groups": "2",
    "--as-of": "2024-06-30",
    "--backtest": "",
    "--band-edges": "2,4",
    "--bands": "2",
    "--bootstrap": "2",
    "--budget": "1",
    "--capacity": "1",
    "--clock": "meter",
    "--column": "unit=site",
    "--conditions": "load",
    "--covariates": "load",
    "--currency": "EUR",
    "--dates": "month-first",
    "--decimal": "comma",
    "--discount": "0.9",
    "--discount-rate": "0.2",
    "--duration": "0.2",
    "--encoding": "utf-16",
    "--event": "failure=removed",
    "--exclude": "site",
    "--failure-cost": "20",
    "--failure-limit": "iron>=4",
    "--group-by": "site",
    "--group-costs": "north=1,5",
    "--horizon": "2",
    "--inspection-cost": "0.01",
    "--interval": "7",
    "--iterates": "",
    "--json": "",
    "--lead-time": "5",
    "--limit": "failures=0.01",
    "--max-failure-rate": "1/500",
    "--max-iterations": "1",
    "--mode-cost": "seal=5",
    "--options": "plant.toml",
    "--output": "out/list.csv",
    "--preventive-cost": "2",
    "--records-from": "2023-06-01",
    "--repair": "minimal",
    "--report": "out/page.html",
    "--rows": "log",
    "--samples": "300",
    "--save-fit": "out/fit.json",
    "--save-options": "out/options.toml",
    "--saved-fit": "fit.json",
    "--scheduler": "a-stand-in",
    "--seed": "5",
    "--sensitivity": "",
    "--service-level": "0.9",
    "--shape": "2.5",
    "--sheet": "Other",
    "--solver": "linear-programming",
    "--start": "300",
    "--time-limit": "0.001",
    "--time-unit": "weeks",
    "--tolerance": "0.3",
    "--variant": "2",
    "--where": "site=north",
    "--workers": "2",
}
# Where an option with that value would only confirm the reader's guess.
OTHER_VALUES = {("--rows", "orders.csv"): "lives"}
# These may rightly leave the optimum as it was, so it is enough that they reach the solver.
SOLVER_CONTROLS = {"--solver", "--tolerance", "--max-iterations"}
# A constraint that the optimum meets already changes no simulation.
SLACK = {("simulate", "--limit", "smdp.toml")}
# These bear on how an answer is shown, so they are tried with --json too.
DISPLAY = {"--currency", "--time-unit", "--iterates", "--sensitivity"}
# These take seconds each, and do the same whatever the input, so they are tried on a command's first two lines alone.
SLOW = {"--report", "--backtest", "--capacity", "--budget", "--lead-time"}


def options_of_commands():
    (commands,) = (one for one in parser()._actions if isinstance(one, argparse._SubParsersAction))
    for name, command in commands.choices.items():
        for action in command._actions:
            if action.option_strings and action.dest != "help":
                yield name, action.option_strings[-1]


def write_records(folder):
    random = np.random.default_rng(1)
    ages = np.round(100 * random.weibull(3, 24)) + 11.5
    lives = pd.DataFrame({"unit": range(24), "age": ages, "event": ["failure", "failure", "running"] * 8})
    lives = lives.assign(site=["north", "south"] * 12, load=random.integers(1, 6, 24))
    lives.to_csv(folder / "lives.csv", index=False)
    lives.drop(columns="load").to_csv(folder / "events.csv", index=False)
    lives.assign(event="failure").rename(columns={"age": "days"}).to_excel(folder / "ended.xlsx", index=False)
    readings = [
        (unit, age, round(5 * age / life + random.random(), 1), random.integers(1, 6))
        for unit, life in enumerate(ages)
        for age in range(0, int(life), 20)
    ]
    pd.DataFrame(readings, columns=["unit", "age", "iron", "load"]).to_csv(folder / "readings.csv", index=False)
    orders = [
        (f"P{unit}", datetime.date(2023, 1, 1) + datetime.timedelta(day), "failure", ("north", "south")[unit % 2])
        for unit, days in enumerate(ages.reshape(6, 4).cumsum(axis=1))
        for day in days
    ]
    pd.DataFrame(orders, columns=["unit", "date", "event", "site"]).to_csv(folder / "orders.csv", index=False)


@pytest.fixture(scope="module")
def outcome(tmp_path_factory):
    """Runs a command line once, and gives its status and text, its files and tasks, and how it solved."""
    folder, known, tasks, controls = tmp_path_factory.mktemp("options"), {}, [], set()
    write_records(folder)
    for name in ("age.toml", "phm.toml", "smdp.toml", "machine.pomdp", "assets.csv"):
        shutil.copy(RELEASED / name, folder)
    (folder / "plant.toml").write_text('where = ["site=south"]\n')

    @contextmanager
    def executor_for(workers, scheduler):
        with ThreadPoolExecutor(1, initializer=tasks.append, initargs=["begun"]) as pool:
            yield pool if workers or scheduler else None

    def run_method(method, process, options, real=dispatch._run_method):
        controls.add((method, options.tolerance, options.max_iterations))
        return real(method, process, options)

    def run(line):
        if line not in known:
            (folder / "out").mkdir(exist_ok=True)
            tasks.clear()
            controls.clear()
            known[line] = sojourn(line), [path.name for path in (folder / "out").iterdir()] + tasks, set(controls)
            shutil.rmtree(folder / "out")
        return known[line]

    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.setattr(dispatch, "_run_method", run_method)
        patch.setattr("sojourn.cli.records.executor_for", executor_for)
        patch.setattr("sojourn.cli.records.REPORT_RESAMPLES", 2)
        for name in ("FEWEST_FUTURES", "MOST_FUTURES", "FUTURES_PAST_SERVICE_LEVEL"):
            patch.setattr(f"sojourn.advice.planning.plan.{name}", 4)
        assert sojourn(f"advise lives.csv {COSTS} --shape 2 --save-fit fit.json").status == 0
        yield run


def answer_in(run):
    """The output, apart from the warnings that JSON repeats."""
    return json.loads(run.out) | {"warnings": None} if run.out.startswith("{") else run.out


@pytest.mark.parametrize(("command", "flag"), list(options_of_commands()))
def test_an_option_has_an_effect_or_a_message(outcome, command, flag):
    assert flag in VALUES, f"give {flag} a value in VALUES"
    ignored = []
    lines = LINES[command][: 2 if flag in SLOW else None]
    if flag in DISPLAY:
        lines.append(f"{lines[0]} --json")
    for line in lines:
        source = line.partition(" ")[0]
        if (command, flag, source) in SLACK:
            continue
        plain, plain_effects, plain_controls = outcome(f"{command} {line}")
        assert plain.status == 0, plain.err
        value = OTHER_VALUES.get((flag, source), VALUES[flag])
        others = re.sub(rf"{flag} \S+", "", line)
        run, effects, controls = outcome(f"{command} {others} {flag} '{value}'".removesuffix(" ''"))
        assert "usage:" not in run.err
        changed = (run.status, answer_in(run), effects) != (plain.status, answer_in(plain), plain_effects)
        named = re.search(flag.removeprefix("--").replace("-", "[-_ ]"), run.err.replace(plain.err, ""))
        reached = flag in SOLVER_CONTROLS and controls != plain_controls
        if not (changed or named or reached):
            ignored.append(line)
        if changed and run.status == 0 and flag != "--exclude":  # which is also in the account of the columns
            assert f"{flag} does not apply" not in run.err, line
    assert not ignored
