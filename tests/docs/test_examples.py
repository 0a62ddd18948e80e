"""Every example in the manual runs, and prints what the manual says that it prints.

A block whose first line is a comment with a file name is saved under that name. In Python, a comment after `print`
is what that very call prints, word for word, with numbers rounded to the digits shown. Of shell lines, those that
call `sojourn` are run, and the text block after them holds lines of their output, in order.
"""

import contextlib
import inspect
import io
import re
import runpy
import shutil
from pathlib import Path

import pytest
from commands import sojourn

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
NUMBER = r"(?<![\w-])(\d+(?:,\d{3})*(?:\.\d+)?)"
LEARNT_TOLERANCE = 0.05
pytestmark = pytest.mark.filterwarnings("ignore::sojourn.mdp.SojournWarning")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_page(page, tmp_path, monkeypatch):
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
            printed = run_python(block, names)
        elif language == "sh":
            printed = run_lines(block) or printed
        elif language == "text":
            check_excerpt(block, printed)


def run_python(block, names):
    """Run the block, holding each `print` to the comment on its own line. Returns all that was printed."""
    by_line = {}

    def record(*values, **options):
        print(*values, **options, file=by_line.setdefault(inspect.currentframe().f_back.f_lineno, io.StringIO()))

    names["print"] = record
    with contextlib.redirect_stdout(io.StringIO()):
        exec(block, names)
    for number, line in enumerate(block.splitlines(), 1):
        if said := re.search(r"print\(.*\)  # (.*)", line):
            printed = by_line[number].getvalue() if number in by_line else ""
            assert says(printed, said[1]), f"{line.strip()} printed {printed!r}"
    return "".join(output.getvalue() for output in by_line.values())


def says(printed, comment):
    printed_words, words = (re.findall(r"[^\s\[\](),']+", text) for text in (printed, comment))
    return len(printed_words) == len(words) and all(map(rounds_to, printed_words, words))


def rounds_to(printed, word):
    if decimal := re.fullmatch(r"-?\d+\.(\d*)", word):
        with contextlib.suppress(ValueError):
            return round(float(printed), len(decimal[1])) == float(word)
    return printed == word


def check_excerpt(block, printed):
    """What is learnt or simulated varies a little with the libraries' versions."""
    tolerance = LEARNT_TOLERANCE if "by wear" in block or "90% interval" in block else 0
    rest = " ".join(printed.split())
    for line in block.splitlines():
        if line.strip() not in ("", "..."):
            parts = re.split(NUMBER, " ".join(line.split()))
            wanted = pytest.approx(numbers(parts[1::2]), rel=tolerance, abs=0)
            matches = re.finditer(NUMBER.join(map(re.escape, parts[::2])), rest)
            found = next((one for one in matches if numbers(one.groups()) == wanted), None)
            assert found, f"{line!r} is not next in:\n{printed}"
            rest = rest[found.end() :]


def numbers(words):
    return [float(word.replace(",", "")) for word in words]


@pytest.mark.parametrize(
    "block", ["print(1)  # 2\nprint(2)  # 1", "print(12.5)  # 2.5", "print(0.256)  # 0.25", "print(1, 2)  # 1"]
)
def test_a_wrong_comment_is_noticed(block):
    run_python("print(0.256, [1.0, 'run'])  # 0.26 [1.0 run]", {})
    with pytest.raises(AssertionError):
        run_python(block, {})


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


@pytest.mark.parametrize("script, page", [("paper_tables.py", "papers.md"), ("adaptive_npi.py", "advice.md")])
def test_the_manual_holds_what_the_example_scripts_print(script, page, monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", [script])
    runpy.run_path(str(ROOT / "examples" / script), run_name="__main__")
    printed = capsys.readouterr().out.strip()
    assert printed and printed in (ROOT / "docs" / "measurements" / page).read_text(encoding="utf-8")
