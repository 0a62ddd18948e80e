"""Every installed model under every criterion, from Python, a file and the options, as the manual tabulates it."""

import re
import runpy
from pathlib import Path

import pytest
from commands import sojourn

from sojourn.mdp import InputError
from sojourn.models import Units, load_model
from sojourn.models.base import MODELS
from sojourn.models.files.template import template
from sojourn.solvers import dispatch, solve

ROOT = Path(__file__).parents[2]
pytestmark = pytest.mark.filterwarnings("ignore::sojourn.mdp.SojournWarning")

TABLE = re.search(r"^\| Model \| Average.*?\n\n", (ROOT / "docs/guides/criteria.md").read_text(), re.M | re.S)[0]
HEADINGS, _, *ROWS = ([cell.strip() for cell in line.split("|")[1:-1]] for line in TABLE.strip().splitlines())
SUPPORT = {(row[0], heading): cell for row in ROWS for heading, cell in zip(HEADINGS[1:], row[1:], strict=True)}
# For the rows that are not a plain template: the template, and a change to it.
VARIANTS = {
    "`phm`, variant 1": ("phm", "", ""),
    "`phm`, variant 2": ("phm", "variant = 1", "variant = 2"),
    "`phm` with `readings`": ("phm", "# readings =", "readings ="),
    "`smdp` with `rates`": ("rates", "", ""),
    "`wear`": ("wear", "# grid_tolerance = 0.0001", "grid_tolerance = 0.02"),  # a coarse grid, for speed
    "A plugin": ("plugin", "", ""),
}
# By template: a time of a few lives, and a limit on failures that can be met. Most of these limits bind.
SCALES = {"opportunity": (2000, 7e-4), "phm": (3, 1.0), "wear": (60, 2e-4), "plugin": (20, 0.08), "block": (3, 0.15)}
SCALES |= {"smdp": (12, 0.2), "rates": (5, 0.6)}
USUAL_SCALE = (5, 0.2)
WORDS = {"Discount": "discount", "Duration": "duration of", "Horizon": "decisions"}


def template_name(row):
    return VARIANTS[row][0] if row in VARIANTS else row.strip("`")


def test_the_table_has_every_installed_model():
    built_in = {name for name, (_, package) in MODELS.installed().items() if package == "sojourn"}
    assert built_in <= {template_name(row) for row, _ in SUPPORT}


@pytest.fixture(autouse=True)
def plugin(monkeypatch):
    """The tutorial's plugin, as if it were installed under the name "plugin"."""
    virtual_age, get = runpy.run_path(str(ROOT / "examples/virtual-age/virtual_age.py"))["VirtualAge"], type(MODELS).get
    monkeypatch.setattr(type(MODELS), "get", lambda self, name: virtual_age if name == "plugin" else get(self, name))


@pytest.mark.parametrize(("row", "heading"), SUPPORT)
def test_a_model_under_a_criterion(row, heading, tmp_path, monkeypatch):
    name = template_name(row)
    text = template(name).replace(*VARIANTS.get(row, ("", "", ""))[1:])
    time, limit = SCALES.get(name, USUAL_SCALE)
    quantity = "downtime" if name == "rates" else "failures"
    parts = {"Average": {}, "Discount": {"discount_rate": 1 / time}, "Limit": {"limits": {quantity: limit}}}
    parts |= {"Duration": {"duration": time}, "Horizon": {"horizon": 4}}
    kinds = [kind.capitalize() for kind in heading.split(" and ")]
    criterion = {key: value for kind in kinds for key, value in parts[kind].items()}

    plain, stated = tmp_path / "plain.toml", tmp_path / "stated.toml"
    plain.write_text(text)
    keys = "".join(f"{key} = {value}\n" for key, value in criterion.items() if key != "limits")
    limits = f"[limits]\n{quantity} = {limit}\n" if "Limit" in kinds else ""
    stated.write_text(keys + (text.replace("[limits]\n", limits) if "\n[limits]" in text else text + limits))
    options = [f"--{key.replace('_', '-')}={value}" for key, value in criterion.items() if key != "limits"]
    options += [f"--limit={quantity}={limit}"] if limits else []

    if SUPPORT[row, heading] == "no":
        for solver in "_run_method", "solve_finite_horizon", "refine_state_grid":
            monkeypatch.setattr(dispatch, solver, lambda *_: pytest.fail("work began before the refusal"))
        with pytest.raises(InputError, match=r"since|would need|: its"):
            solve(load_model(plain), **criterion)
        assert sojourn("solve", stated).status == sojourn("solve", plain, *options).status == 2
        return

    result = solve(load_model(plain), **criterion)
    facts, headline = result.to_dict(), result.headline(Units())
    assert result.converged and result.tables(Units())
    assert sojourn("solve --json", stated).json == facts == sojourn("solve --json", plain, *options).json
    assert [kind for kind, word in WORDS.items() if word in headline] == [kind for kind in WORDS if kind in kinds]
    if "Limit" in kinds:
        meaning = "discounted total" if SUPPORT[row, heading] == "total" else "long-run rate"
        assert meaning in headline and facts["shadow_prices"][quantity] >= 0
        used = facts["failure_rate"] if "failure_rate" in facts else result.solution.amount(quantity)
        assert used <= limit * (1 + 1e-6)
    if "Duration" in kinds or "Horizon" in kinds:
        assert facts["total_cost"] == result.total_cost > 0


@pytest.mark.parametrize(
    "options",
    ["--duration 3 --discount 8%", "--discount 0.9 --limit failures=0.2", "--duration 3"],
)
@pytest.mark.parametrize("name", ["age", "components", "smdp"])
def test_each_has_a_page(name, options, tmp_path):
    (path := tmp_path / "model.toml").write_text(template(name))
    run = sojourn(f"solve {options} --report", tmp_path / "page.html", path)
    assert run.status == 0 and run.out[:30] in (tmp_path / "page.html").read_text()


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("solve --discount 0.9 --discount 0.8", "given twice"),
        ("solve --discount 0.9 --discount-rate 0.8", "conflict"),
        ("solve --limit failures=1 --limit failures=2", "conflict"),
        ("solve --limit failures", "such as failures=0.01"),
        ("solve --duration 0", "above zero"),
        ("solve --duration 1 --iterates", "no iterates"),
        ("simulate --age 1 --limit failures=1", "leave out --limit"),
    ],
)
def test_bad_options_are_refused(line, words, tmp_path):
    (path := tmp_path / "model.toml").write_text(template("age"))
    run = sojourn(line, path)
    assert run.status == 2 and words in run.err


def test_interest_is_a_discount_factor(tmp_path):
    (path := tmp_path / "model.toml").write_text(template("age"))
    assert sojourn("solve --json --discount 25%", path).json == sojourn("solve --json --discount 0.8", path).json
    path.write_text('discount = "25%"\n' + template("age"))
    assert sojourn("solve --json", path).json == sojourn("solve --json --discount 0.8", path).json


@pytest.mark.parametrize(
    ("name", "line", "words"),
    [
        ("components", "solve --limit replacements=0.11 --limit failures=0.001", "does NOT keep"),
        ("age", "solve --discount 0.08", "for interest write 8%"),
        ("age", "solve --duration 1 --max-iterations 2", "no max_iterations"),
        ("age", "simulate --discount 8% --samples 1000", "totals are not discounted"),
        ("wear", "solve --duration 3", "replace only at failure"),  # the first inspection is at time 4
    ],
)
def test_the_answer_says_what_might_mislead(name, line, words, tmp_path):
    (path := tmp_path / "model.toml").write_text(template(name))
    run = sojourn(line, path)
    assert words in " ".join((run.out + run.err).split())
