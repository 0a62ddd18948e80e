"""Installing the tutorial's plugin never makes pip fetch an unrelated package that is also called `sojourn`."""

import json
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

PLUGIN = Path(__file__).parents[2] / "examples" / "virtual-age"


@pytest.fixture
def plugin(tmp_path):
    return shutil.copytree(PLUGIN, tmp_path / "virtual-age")


@pytest.fixture
def index(tmp_path):
    """A local folder of wheels that stands in for an index, and offers someone else's `sojourn`."""
    folder = tmp_path / "index"
    folder.mkdir()
    with zipfile.ZipFile(folder / "sojourn-99-py3-none-any.whl", "w") as wheel:
        wheel.writestr("sojourn-99.dist-info/METADATA", "Metadata-Version: 2.1\nName: sojourn\nVersion: 99\n")
        wheel.writestr("sojourn-99.dist-info/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n")
    return folder


def would_install(plugin, index):
    """The packages that pip would install with the plugin, in an environment that does not have Sojourn."""
    options = "--dry-run --ignore-installed --no-index --no-build-isolation --disable-pip-version-check -q --report -"
    command = [sys.executable, "-m", "pip", "install", *options.split(), "--find-links", index, plugin]
    run = subprocess.run(command, capture_output=True, encoding="utf-8")
    assert run.returncode == 0, run.stderr
    return {package["metadata"]["name"] for package in json.loads(run.stdout)["install"]}


def test_pip_installs_only_the_plugin(plugin, index):
    assert would_install(plugin, index) == {"sojourn-virtual-age"}


def test_declaring_the_dependency_would_fetch_the_other_package(plugin, index):
    project = plugin / "pyproject.toml"
    project.write_text(project.read_text().replace("dependencies = []", 'dependencies = ["sojourn"]'))
    assert would_install(plugin, index) == {"sojourn-virtual-age", "sojourn"}
