import html
import re
from datetime import date

import attrs
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats
from wear import Wear, wear_actions

from sojourn.advice.plots import plot_cost_curve, plot_policy
from sojourn.advice.report import write_report
from sojourn.mdp import SMDP
from sojourn.models import (
    AgeReplacement,
    Model,
    MultiComponent,
    ProportionalHazards,
    Result,
    Units,
    Weibull,
    load_model,
)
from sojourn.models.files.reading import parse_model, template
from sojourn.models.formatting import Chart
from sojourn.models.pomdp.histories import first_histories
from sojourn.models.smdp.model import ListedProcess
from sojourn.reporting.charts.systems import plot_part_replacements
from sojourn.reporting.pages.input_tables import input_tables
from sojourn.solvers import solve

pytestmark = pytest.mark.filterwarnings("ignore::sojourn.mdp.SojournWarning")

COSTS = {"preventive_cost": 5, "failure_cost": 30}
HAZARDS = ProportionalHazards(
    lifetime=Weibull(2, 10), inspection_interval=1, multipliers=[0.3, 4], transitions=[[0.85, 0.15], [0, 1]], **COSTS
)


def page_text(result, folder, **options):
    write_report(result, folder / "page.html", **options)
    body = (folder / "page.html").read_text(encoding="utf-8").partition("<main>")[2]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", body)).split())


@pytest.fixture(scope="module")
def hidden(tmp_path_factory):
    path = tmp_path_factory.mktemp("hidden") / "model.pomdp"
    path.write_text(template("hidden"))
    return solve(load_model(path), tolerance=1e-2)


def test_a_page_has_its_date_then_the_answer_then_its_warning_and_the_inputs(tmp_path):
    result = solve(AgeReplacement(lifetime=Weibull(2.5, 1234.567), max_failure_rate=1e-4, **COSTS))
    units, before = Units("hours", "EUR"), date.today()
    text = page_text(result, tmp_path, units=units, warnings=["the <b>fit</b> is poor"])
    opening = "The best policy Written on {0.day} {0:%B %Y} {1} Warning: the <b>fit</b> is poor"
    assert text.startswith(tuple(opening.format(day, result.headline(units)) for day in (before, date.today())))
    assert text.count("is poor") == 1 and "Discount rate" not in text
    for stated in ("Weibull (shape 2.5; scale 1,234.567)", "Failure cost 30 EUR", "Max failure rate 0.0001"):
        assert stated in text


def test_many_warnings_are_all_listed(tmp_path):
    warnings = [f"trouble {letter}" for letter in "abcde"]
    text = page_text(solve(parse_model(template("rates"))), tmp_path, warnings=warnings)
    assert "Read all 5 warnings" in text and " ".join(warnings) in text


def test_inputs_from_python_are_named_and_long_ones_say_what_is_left_out():
    def lost_output(levels):
        return levels[0]

    system = MultiComponent(
        wear_chances=[0.1] * 14, levels=2, setup_cost=1, replacement_cost=1, failure_cost=2, state_cost=lost_output
    )
    values = {label: value for label, value, _ in input_tables(system, Units(money="EUR"))[0].rows}
    assert values["State cost"] == "the Python function lost_output" and values["Wear chances"].endswith("and 2 more")
    age = AgeReplacement(lifetime=stats.weibull_min(2, scale=7), **COSTS)
    assert "weibull_min (2, scale: 7)" in input_tables(age, Units())[0].rows[0][1]
    _, transitions = input_tables(HAZARDS, Units())
    assert transitions.rows == [("0", "0.85", "0.15"), ("1", "0", "1")]


def test_a_system_page_has_words_and_no_tuples(tmp_path):
    text = page_text(solve(parse_model(template("system"))), tmp_path)
    assert "What to do when west pump is new" in text and "replace east pump and main pump" in text
    assert "('" not in text and "Policy graph" not in text


def test_the_parts_bars_add_up_to_the_long_run_rates():
    result = solve(parse_model(template("system")))
    working, failed = (
        sum(bar.get_width() for bar in bars) for bars in plot_part_replacements(result, Figure().subplots()).containers
    )
    assert failed == pytest.approx(100 * result.solution.rate("failures"))
    assert working + failed == pytest.approx(100 * result.solution.rate("replacements"))


def test_a_long_process_is_charted_by_state(tmp_path):
    rows = [{"state": age, "name": "run", "cost": age, "next": {min(age + 1, 11): 1}} for age in range(12)]
    rows += [{"state": age, "name": "renew", "cost": 20, "next": {0: 1}} for age in range(12)]
    text = page_text(solve(ListedProcess(actions=rows)), tmp_path)
    assert "Policy by state" in text and "11: renew cost 20; next (0: 1)" in text


def test_a_hidden_page_states_the_process_and_keeps_bounds_that_have_not_met(hidden, tmp_path):
    unfinished = attrs.evolve(hidden, policy=attrs.evolve(hidden.policy, converged=False))
    text = page_text(unfinished, tmp_path)
    assert "run good 0 good: 0.9, worn: 0.1" in text and "run worn quiet: 0.3, loud: 0.7" in text
    assert "The first decisions" in text and "They hold" in text and "Do not act" not in text


def test_the_histories_drawn_and_the_runs_told_are_those_of_the_policy(hidden):
    names, policy = hidden.policy.hidden, hidden.policy
    histories = {history.readings: history for history in first_histories(policy, 5, 1e-9)}
    for readings, history in histories.items():
        assert names.actions[history.action] == policy.follow([names.readings[one] for one in readings]).action
    assert histories[1,].chance == pytest.approx(0.9 * 0.2 + 0.1 * 0.7)
    assert sum(history.chance for history in histories.values()) == pytest.approx(5)
    runs = next(count for count in range(9) if policy.follow(["loud"] * count).action == "replace")
    told = dict(hidden.tables(Units())[0].rows)
    assert told["quiet"] == "run every time" and told["loud"].startswith(f"run ({runs} times), then replace")


def regions_at(ax, age, reading):
    legend = {tuple(one.get_facecolor()[0]): one.get_label() for one in ax.collections if one.get_label()[0] != "_"}
    holding = [one for one in ax.collections if any(path.contains_point((age, reading)) for path in one.get_paths())]
    return [legend[tuple(one.get_facecolor()[0])] for one in holding]


def test_the_chart_of_noisy_readings_agrees_with_every_history(tmp_path):
    result = solve(attrs.evolve(HAZARDS, variant=2, readings=[[0.7, 0.3], [0.3, 0.7]], max_gap=1e-2))
    ax = plot_policy(result, Figure().subplots())
    in_service, drawn = [[]], set()
    for inspection in range(5):
        kept = []
        for reading in (0, 1):
            actions = [result.decide([*before, reading]).action for before in in_service]
            kept += [[*before, reading] for before, one in zip(in_service, actions, strict=True) if one == "keep"]
            expected = actions[0].capitalize() if len(set(actions)) == 1 else "Depends on earlier readings"
            assert regions_at(ax, inspection + 0.5, reading) == [expected]
            drawn.add(expected)
        in_service = kept
    assert len(drawn) == 3
    assert "With the condition known" in page_text(result, tmp_path).partition("Cost curve")[2]


def test_the_cost_curve_shades_the_ages_that_break_a_limit():
    result = solve(AgeReplacement(lifetime=Weibull(2, 1), max_failure_rate=0.1, **COSTS))
    ax = plot_cost_curve(result, Figure().subplots())
    (shaded,) = ax.collections
    assert shaded.get_paths()[0].vertices[:, 0].min() == pytest.approx(result.replacement_age, abs=0.005)
    assert ax.get_ylim()[0] < np.min(ax.lines[0].get_ydata()) < result.cost_rate < ax.get_ylim()[1]


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class ChartedResult(Result):
    def charts(self, units):
        def draw(ax):
            ax.bar(["good", "worn", "failed"], self.solution.values)
            ax.set_ylabel(f"Extra {units.money}")

        return [Chart("What <wear> costs", draw, "One bar for each level.")]


@attrs.frozen(kw_only=True)
class Plugin(Model):
    """Three levels of wear."""

    def process(self):
        return SMDP.explore(Wear(0), wear_actions)

    def answer(self, solve):
        return ChartedResult(model=self, solution=solve(self.process()))


def test_a_plugins_result_brings_its_own_chart(tmp_path):
    text = page_text(solve(Plugin()), tmp_path, units=Units("days", "EUR"))
    assert re.search("What <wear> costs.* good worn failed .*Extra EUR.* One bar for each level. Policy graph", text)


@pytest.mark.parametrize("criterion", [{"discount": 0.9}, {"horizon": 4}])
def test_an_unknown_result_with_no_cost_rate_gets_a_page_whatever_its_model(criterion, tmp_path):
    model = AgeReplacement(lifetime=Weibull(2, 10), **COSTS)
    for process in (Plugin().process(), SMDP.from_pairs(range(30), range(30), np.roll(np.eye(30), 1, axis=1))):
        result = Result(
            model=model, solution=solve(attrs.evolve(process, sojourn=1 + 0 * process.sojourn), **criterion)
        )
        text = page_text(result, tmp_path)
        assert result.cost_rate is None and result.headline(Units()) in text and "Cost curve" not in text
        assert not re.search(r"\b(None|nan)\b", text)
