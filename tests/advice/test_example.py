"""The simulated records: the pumps stay as they are published, and the plant's truth is recovered from its export."""

import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import sojourn

from sojourn.advice.example import plant, write_example
from sojourn.mdp import InputError

VIBRATION = "Vibration (mm/s)"


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    """The folder, and what the command printed."""
    folder = tmp_path_factory.mktemp("example")
    return folder, sojourn("example", folder).out


def test_the_pumps_are_those_in_the_repository(example):
    published = sorted((Path(__file__).parents[2] / "examples").glob("simulated-*.csv"))
    written = sorted(example[0].glob("simulated-*"))
    assert len(written) == 2
    assert [path.read_bytes() for path in written] == [path.read_bytes() for path in published]


def test_a_plants_own_export_is_not_overwritten(tmp_path):
    (tmp_path / "work-orders.csv").write_text("mine")
    with pytest.raises(InputError, match=r"work-orders\.csv: is there already"):
        write_example(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_the_printed_command_recovers_the_plants_truth_and_gives_a_mix_of_advice(example):
    folder, printed = example
    _, *arguments = shlex.split(printed.splitlines()[-1])
    run = sojourn(*arguments, "--json", "--output", folder / "decisions.csv")
    assert run.status == 0
    intervals = json.loads(run.out)["fit"]["intervals"]
    pump, fan = plant.CLASSES
    truth = {VIBRATION: plant.VIBRATION_EFFECT, "Class=fan": plant.SHAPE * np.log(pump.scale / fan.scale)}
    assert intervals["coefficients"].keys() == truth.keys()
    assert all(low < truth[name] < high for name, (low, high) in intervals["coefficients"].items())
    assert intervals["shape"][0] < plant.SHAPE < intervals["shape"][1]
    decisions = pd.read_csv(folder / "decisions.csv").decision
    assert len(decisions) == pump.positions + fan.positions
    assert 0.05 < (decisions == "replace now").mean() < 0.25
