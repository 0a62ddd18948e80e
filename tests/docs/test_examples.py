"""Every example in the manual runs, and prints what the manual says that it prints.

A block whose first line is a comment with a file name is saved under that name. In Python, a comment after `print`
must appear in the output. Of shell lines, those that call `sojourn` are run.
"""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from commands import sojourn

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
pytestmark = pytest.mark.filterwarnings("ignore::sojourn.mdp.SojournWarning")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_page(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "examples", "examples")
    text, names, printed = page.read_text(encoding="utf-8"), {"__name__": "__main__"}, ""
    for link in re.findall(r"\]\(([^)#:]+)[)#]", text):
        assert (page.parent / link).exists(), link
    for language, block in re.findall(r"^```(\w+)\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        if saved := re.match(r"# ([\w./-]+\.(?:toml|csv|py))\n", block):
            content = block[saved.end() :]
            if saved[1].startswith("virtual-age/"):  # the tutorial's plugin, which other tests install
                assert content == (ROOT / "examples" / saved[1]).read_text()
            else:
                Path(saved[1]).write_text(content)
        elif language == "python":
            exec(block, names)
            printed = capsys.readouterr().out
            assert all(said in printed for said in re.findall(r"print\(.*\)  # (.*)", block)), printed
        elif language == "sh":
            printed = run_lines(block) or printed
        elif language == "text":
            assert all(
                " ".join(line.split()) in " ".join(printed.split())
                for line in block.splitlines()
                if line.strip() != "..."
            ), printed


def run_lines(block):
    printed = ""
    for line in re.findall(r"(?:^|\.venv/bin/)sojourn (.*)", block.replace("\\\n", " "), re.MULTILINE):
        if (
            "virtual-age" in line
            or "repair.toml" in line
            or ("../shared" in line and not (ROOT.parent / "shared").is_dir())
        ):
            continue
        arguments, _, target = (
            line.partition("  #")[0].replace("../shared", (ROOT.parent / "shared").as_posix()).partition(" > ")
        )
        run = sojourn(arguments)
        assert run.status == 0, (line, run.err)
        printed += run.out
        if target:
            Path(target.strip()).write_text(run.out)
    return printed


@pytest.mark.parametrize("script, page", [("paper_tables.py", "papers.md"), ("adaptive_npi.py", "models/npi.md")])
def test_the_manual_holds_what_the_example_scripts_print(script, page):
    printed = subprocess.run(
        [sys.executable, ROOT / "examples" / script], capture_output=True, text=True, check=True
    ).stdout
    assert printed.strip() in (ROOT / "docs" / page).read_text(encoding="utf-8")
