"""No output overwrites another file of its command, and a failure to write loses nothing else."""

import errno
import io
import itertools
import os
import subprocess
import sys
from contextlib import nullcontext
from pathlib import Path

import pytest
from commands import sojourn

from sojourn.advice.tasks import executor_for
from sojourn.cli import main
from sojourn.cli.arguments import parser
from sojourn.cli.files import INPUTS, OUTPUTS
from sojourn.mdp import SojournWarning

ADVISE = "advise lives.csv --preventive-cost 1 --failure-cost 9"
FLAGS = ["--output", "--report", "--save-fit", "--save-options"]
posix = pytest.mark.skipif(sys.platform == "win32", reason="links and devices are Unix's")


@pytest.fixture(autouse=True)
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("lives.csv").write_text("age,event\n" + "".join(f"{100 + 9 * n},{int(n % 4 > 0)}\n" for n in range(20)))
    Path("plant").write_text('# Our own words\n[events]\nseized = "failure"\n')
    Path("kept").write_text("{}")


def contents():
    return {path.name: path.read_bytes() for path in Path().iterdir() if path.exists()}


def refused(line, message):
    before, run = contents(), sojourn(line)
    return (run.status, run.out, contents()) == (2, "", before) and message in run.err and run.err.count("\n") == 1


def test_every_option_that_names_a_file_is_checked():
    (commands,) = (one.choices for one in parser()._actions if one.choices)
    actions = [action for command in commands.values() for action in command._actions]
    named = {one.dest for one in actions if str(one.metavar).startswith(("FILE", "RECORDS", "MODEL.", "ASSETS"))}
    assert named == {*INPUTS, *OUTPUTS}


@pytest.mark.parametrize("flag, name", list(itertools.product(FLAGS, ["lives.csv", "./plant", "kept"])))
def test_no_output_may_be_an_input(flag, name):
    assert refused(f"{ADVISE} --options plant --where event!=9 --saved-fit kept {flag} {name}", "would overwrite")


@pytest.mark.parametrize("first, second", list(itertools.combinations(FLAGS, 2)))
def test_no_output_may_be_another(first, second):
    assert refused(f"{ADVISE} {first} new {second} ./new", "would overwrite")


def test_options_that_would_be_saved_unchanged_leave_their_file_alone():
    before, run = contents(), sojourn("fit lives.csv --options plant --save-options plant")
    assert run.status == 0 and contents() == before and "--save-options does not apply" in run.err


@posix
def test_links_are_followed():
    os.symlink("lives.csv", "soft")
    os.link("lives.csv", "hard")
    os.symlink("new", "dangling")
    for outputs in ("--report soft", "--report hard", "--report new --save-fit dangling"):
        assert refused(f"{ADVISE} {outputs}", "would overwrite")
    os.mkdir("example")
    os.symlink("../new", "example/work-orders.csv")
    assert "is there already" in sojourn("example example").err and not Path("new").exists()


def test_a_disk_that_ignores_case_has_one_file_for_two_spellings(monkeypatch):
    def stat(path, *rest, real=os.stat, **more):
        return real(Path(path).with_name(Path(path).name.lower()) if Path(path).suffix else path, *rest, **more)

    monkeypatch.setattr(os, "stat", stat)
    assert refused(f"{ADVISE} --output Lives.CSV", "would overwrite")
    assert refused(f"{ADVISE} --output plan.csv --save-fit PLAN.csv", "would overwrite")


def test_an_output_is_tried_before_the_records_are_read(monkeypatch):
    assert refused(f"fit missing.csv --report {'x' * 300}.html", "cannot be written")

    def deny(path, *rest, real=io.open, **more):
        if Path(path).name == "kept" and rest[0] == "r+b":
            raise PermissionError(errno.EACCES, "Permission denied")
        return real(path, *rest, **more)

    monkeypatch.setattr(io, "open", deny)
    monkeypatch.setattr(sys, "platform", "win32")
    assert refused("fit missing.csv --report kept", "close it")


def test_a_late_failure_loses_neither_the_answer_nor_the_other_outputs(monkeypatch):
    def replace(old, new, real=os.replace):
        if Path(new).name == "kept":
            raise OSError(errno.ENOSPC, "No space left on device")
        real(old, new)

    monkeypatch.setattr(os, "replace", replace)
    before, run = contents(), sojourn(f"{ADVISE} --output kept --save-fit fit.json")
    assert (run.status, run.out) == (2, sojourn(ADVISE).out) and "error: kept: cannot be written" in run.err
    assert contents() == before | {"fit.json": Path("fit.json").read_bytes()}


def test_half_an_example_is_not_left(monkeypatch):
    def replace(old, new, real=os.replace):
        if Path(new).name == "work-orders.csv":
            raise OSError(errno.ENOSPC, "No space left on device")
        real(old, new)

    monkeypatch.setattr(os, "replace", replace)
    assert refused("example", "No space")


@pytest.mark.parametrize(
    "platform, code, status",
    [("linux", errno.EPIPE, 141), ("win32", errno.EINVAL, 141), ("linux", errno.EINVAL, 2), ("linux", errno.ENOSPC, 2)],
)
def test_standard_output_that_fails_gives_a_status_and_at_most_a_line(monkeypatch, capsys, platform, code, status):
    class Failing(io.StringIO):
        def write(self, text):
            raise OSError(code, os.strerror(code))

    sojourn("new age")  # so that nothing is imported on the pretended platform
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", platform)
        patch.setattr(sys, "stdout", Failing())
        assert main(["new", "age"]) == status
    assert capsys.readouterr().err.count("\n") == (status == 2)


@posix
def test_an_output_may_not_be_where_the_answer_is_sent():
    with open("page.html", "w") as page:
        command = [sys.executable, "-m", "sojourn.cli", "solve", "missing.toml", "--report", "page.html"]
        run = subprocess.run(command, stdout=page, stderr=subprocess.PIPE, text=True)
    assert run.returncode == 2 and "standard output" in run.stderr


def test_windows_gets_no_more_workers_than_it_allows(monkeypatch):
    monkeypatch.setattr("sojourn.advice.tasks.ProcessPoolExecutor", nullcontext)
    monkeypatch.setattr(sys, "platform", "win32")
    with pytest.warns(SojournWarning, match="at most 61"), executor_for(workers=64) as workers:
        assert workers == 61
