"""Every file that `sojourn new` prints solves as it stands."""

from importlib.resources import files
from pathlib import Path

import pytest
from commands import sojourn

from sojourn.models.base import MODELS

FILES = [f"{name}.toml" for name in MODELS.installed()]
FILES += [one.name for one in (files("sojourn.models.files") / "starters").iterdir() if one.name[0] != "_"]


@pytest.mark.parametrize("name", sorted(FILES))
def test_a_starter_solves_with_no_warning(name, tmp_path):
    starter = sojourn("new", Path(name).stem)
    assert starter.status == 0, starter.err
    (tmp_path / name).write_text(starter.out, encoding="utf-8")
    run = sojourn("solve --json", tmp_path / name)
    assert run.json["converged"] and not run.err
