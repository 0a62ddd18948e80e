"""What a release offered still works: its Python names, options, JSON keys and stored files.

`offered.json` records what the release offered, and the other files here are ones that it wrote or read.
"""

import gzip
import importlib
import inspect
import json
import re
from pathlib import Path

import pytest
from commands import sojourn

FOLDER = Path(__file__).parent
OFFERED = json.loads((FOLDER / "offered.json").read_text())
COSTS = "--preventive-cost 2000 --failure-cost 15000"
COMMAND_LINES = {
    "fit": "fit events.csv inspections.csv --covariates log(iron),vibration",
    "advise": f"advise events.csv inspections.csv --covariates vibration {COSTS} --backtest --bootstrap 5"
    " --sensitivity --inspection-cost 20",
    "advise by age": f"advise events.csv {COSTS}",
    "advise with saved options": f"advise events.csv {COSTS} --options options/pumps.toml",
    "plan": f"advise events.csv inspections.csv --covariates auto {COSTS} --horizon 1year --capacity 8"
    " --lead-time 6weeks",
    "hidden": "solve machine.pomdp --time-limit 2",
    "fleet": "fleet assets.csv",
    "simulate": "simulate age.toml",
    **{path.name: f"solve {path.name}" for path in FOLDER.glob("*.toml")},
}
TOLERANCE = 1e-6
# These answers are computed on a grid, which a later release may refine.
ON_A_GRID, GRID_TOLERANCE = {"wear.toml", "phm-hidden.toml", "fit-2-auto.json.gz"}, 1e-3


def command_line(name, scratch):
    """The command whose output `offered.json` records under this name. A compressed fit is unpacked first."""
    if not name.startswith("fit-"):
        return COMMAND_LINES[name]
    saved = FOLDER / name
    if saved.suffix == ".gz":
        saved = scratch / saved.stem
        saved.write_bytes(gzip.decompress((FOLDER / name).read_bytes()))
    return f"advise events.csv inspections.csv --saved-fit '{saved.as_posix()}' {COSTS}"


def find(dotted):
    """The object with this name under `sojourn`."""
    first, *rest = dotted.split(".")
    found = importlib.import_module(f"sojourn.{first}")
    for name in rest:
        if inspect.ismodule(found) and not hasattr(found, name):
            importlib.import_module(f"{found.__name__}.{name}")
        found = getattr(found, name)
    return found


def broken_promise(thing, promised):
    """Why a call that was valid is refused, or None. `promised` lists [name, may be positional, is required]."""
    try:
        parameters = list(inspect.signature(thing).parameters.values())
    except (TypeError, ValueError):
        parameters = []
    named = [one for one in parameters if one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD)]
    if lost := {name for name, _, _ in promised} - {one.name for one in named}:
        return f"has lost {lost}"
    were_required = {name for name, _, required in promised if required}
    if needed := {one.name for one in named if one.default is one.empty} - were_required:
        return f"newly requires {needed}"
    were_placed = [name for name, positional, _ in promised if positional]
    placed = [one.name for one in named if one.kind != one.KEYWORD_ONLY]
    return None if placed[: len(were_placed)] == were_placed else "takes its arguments in another order"


def key_paths(value, path=""):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{path}.{key}"
            yield from key_paths(inner, f"{path}.{key}")
    elif isinstance(value, list) and value:
        yield from key_paths(value[0], f"{path}[]")


def test_python_names_take_the_arguments_that_they_took():
    faults = {name: broken_promise(find(name), promised) for name, promised in OFFERED["python"].items()}
    assert {name: fault for name, fault in faults.items() if fault} == {}


@pytest.mark.parametrize("changed", [lambda a: 0, lambda b, a=1: 0, lambda a, b, c: 0, lambda a, *, b=1: 0])
def test_a_changed_signature_is_noticed(changed):
    promised = [["a", True, True], ["b", True, False]]
    assert broken_promise(lambda a, b=1, c=2: 0, promised) is None
    assert broken_promise(changed, promised)


@pytest.mark.parametrize("command", OFFERED["options"])
def test_options_are_still_offered(command):
    assert set(OFFERED["options"][command]) <= set(re.findall(r"--[a-z-]*[a-z]", sojourn(f"{command} --help").out))


@pytest.mark.parametrize("name", OFFERED["keys"])
def test_json_keeps_its_keys_and_stored_files_their_answers(name, monkeypatch, tmp_path):
    monkeypatch.chdir(FOLDER)
    printed = sojourn(f"{command_line(name, tmp_path)} --json").json
    assert set(OFFERED["keys"][name]) - set(key_paths(printed)) == set()
    if name in OFFERED["cost_rates"]:
        tolerance = GRID_TOLERANCE if name in ON_A_GRID else TOLERANCE
        assert printed.get("upper", printed)["cost_rate"] == pytest.approx(OFFERED["cost_rates"][name], rel=tolerance)
