"""Statements of a criterion add up or conflict, and none overrides another."""

from functools import partial
from math import exp

import attrs
import pytest

from sojourn.mdp import SMDP, Criterion, InputError
from sojourn.models import AgeReplacement, Model, MultiComponent, Result, Weibull, keys
from sojourn.models.files.reading import parse_model
from sojourn.models.files.template import template
from sojourn.solvers import solve

ONE_A_PERIOD = SMDP.from_pairs([0], [1], [[1]], quantities={"failures": [0.1], "visits": [1]})


@attrs.frozen(kw_only=True)
class Discounting(Model):
    """A plugin that passes its own discount, and has fields whose names are also those of a criterion."""

    discount: float | None = keys.key("discount", "its own", 0.9, keys.probability, default=None)
    duration: float = keys.key("duration", "of a repair", 2, keys.positive, default=2)

    def process(self):
        return ONE_A_PERIOD

    def answer(self, solve):
        return Result(model=self, solution=solve(self.process(), discount=self.discount))


def test_a_plugins_own_discount_is_added_to_the_users():
    assert solve(Discounting(discount=0.9)).total_cost == pytest.approx(10)
    assert solve(Discounting(), discount=0.5).total_cost == pytest.approx(2)
    assert solve(Discounting(discount=0.5), discount=0.5, horizon=2).total_cost == pytest.approx(1.5)
    with pytest.raises(InputError, match=r"conflict: discount = 0\.5 and discount = 0\.9"):
        solve(Discounting(discount=0.9), discount=0.5)


def test_a_key_that_a_plugin_declares_keeps_its_own_meaning(monkeypatch):
    monkeypatch.setattr("sojourn.models.files.reading.MODELS", {"own": Discounting})
    model = parse_model('model = "own"\nduration = 7\nhorizon = 3')
    assert model.duration == 7 and solve(model).total_cost == pytest.approx(3)


SYSTEM = {"wear_chances": [0.5], "levels": 3, "setup_cost": 2, "replacement_cost": 1, "failure_cost": 50}
UNIT = {"lifetime": Weibull(2, 1), "preventive_cost": 1, "failure_cost": 10}


@pytest.mark.parametrize(
    ("model", "asked"),
    [
        (MultiComponent(**SYSTEM, discount=0.9), {"discount": 0.5}),
        (MultiComponent(**SYSTEM, discount=0.9), {"discount_rate": 0.5}),
        (AgeReplacement(**UNIT, discount_rate=0.1), {"discount": 0.5}),
        (AgeReplacement(**UNIT, discount_rate=0.1), {"discount_rate": 0}),
        (AgeReplacement(**UNIT, max_failure_rate=1), {"limits": {"failures": 0.2}}),
        (parse_model(template("smdp") + "[limits]\nfailures = 1"), {"limits": {"failures": 0.01}}),
        (parse_model("duration = 3\n" + template("wear")), {"duration": 4}),
        (ONE_A_PERIOD, {"discount": 0.9, "discount_rate": 0.5}),
    ],
)
def test_two_criteria_that_conflict_are_an_error(model, asked):
    with pytest.raises(InputError, match="two criteria conflict"):
        solve(model, **asked)


def test_criteria_that_agree_or_differ_in_kind_add_up():
    joined = Criterion(discount_rate=0.1, limits={"a": 1}).combined(Criterion(discount=exp(-0.1), limits={"b": 2}))
    assert (joined.rate, joined.limits) == (0.1, {"a": 1, "b": 2})


def test_answer_takes_the_plain_function_or_a_partial_of_it():
    model = AgeReplacement(**UNIT)
    assert model.answer(solve).cost_rate == pytest.approx(6.056121, rel=1e-6)
    assert model.answer(partial(solve, discount=0.5)).cost_rate == solve(model, discount=0.5).cost_rate


def test_a_discount_from_a_file_reaches_the_cost_curve():
    by_factor, by_rate = (
        parse_model(line + template("age")) for line in (f"discount = {exp(-1)}\n", "discount_rate = 1\n")
    )
    assert by_factor.cost_curve(0.5) == pytest.approx(by_rate.cost_curve(0.5))
    assert by_factor.cost_curve(0.5) < 0.95 * parse_model(template("age")).cost_curve(0.5)


@pytest.mark.parametrize("rate", [1e-12, 1e4])
def test_a_rate_that_no_factor_can_hold_is_refused(rate):
    with pytest.raises(InputError, match="unit of time"):
        solve(ONE_A_PERIOD, discount_rate=rate)


def test_the_rounding_of_a_small_rate_is_in_the_bound():
    solution = solve(attrs.evolve(ONE_A_PERIOD, discounting="exponential"), discount_rate=1e-9)
    assert abs(solution.value(0) - (1 + 1e9)) <= solution.error_bound < 1e3
