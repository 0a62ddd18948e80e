"""Variant 2 for the fits that take no readings, against enumeration of the inspection ages."""

import numpy as np
import pandas as pd
import pytest
from life_data import draw, lives
from scipy import integrate

from sojourn.advice import advise
from sojourn.mdp import InputError, SojournWarning
from sojourn.records import read_records

COSTS = {"preventive_cost": 1, "failure_cost": 8}
AGES = draw(np.random.default_rng(0), 200, shape=3)


def least(cost_rate, step):
    return min((cost_rate(step * multiple), step * multiple) for multiple in range(1, 30))


def renewal_rate(fits, costs):
    def survival(age):
        return np.exp(-sum((age / one.scale) ** one.shape for one in fits))

    def spending(age):
        hazards = (one.shape / age * (age / one.scale) ** one.shape for one in fits)
        return survival(age) * sum(cost * hazard for cost, hazard in zip(costs, hazards, strict=True))

    return lambda age: (survival(age) + integrate.quad(spending, 0, age)[0]) / integrate.quad(survival, 0, age)[0]


@pytest.mark.parametrize("step", [7, 30, 70])
def test_by_age_alone(step):
    advice = advise(lives(AGES, AGES > 0), interval=step, variant=2, **COSTS)
    expected = least(renewal_rate([advice.fit], [8]), step)
    assert (advice.cost_rate, advice.to_dict()["age_replacement_age"]) == pytest.approx(expected, rel=1e-7)


def test_with_modes():
    other = draw(np.random.default_rng(1), 200, shape=1.5)
    records = lives(np.minimum(AGES, other), AGES > 0, modes=np.where(other > AGES, "a", "b"))
    advice = advise(records, interval=25, variant=2, mode_costs={"b": 3}, **COSTS)
    expected = least(renewal_rate(list(advice.fit.modes.values()), [8, 3]), 25)
    assert (advice.cost_rate, advice.to_dict()["age_replacement_age"]) == pytest.approx(expected, rel=1e-7)


def test_with_minimal_repair():
    random, rows = np.random.default_rng(0), []
    for unit in range(30):
        rows += [(unit, age, "failure") for age in np.sort(200 * random.random(random.poisson(4)) ** 0.5)]
        rows.append((unit, 200, "running"))
    records = read_records(pd.DataFrame(rows, columns=["unit", "age", "event"]), repair="minimal")
    advice = advise(records, interval=45, variant=2, preventive_cost=3, failure_cost=2)
    expected = least(lambda age: (3 + 2 * (age / advice.fit.scale) ** advice.fit.shape) / age, 45)
    assert (advice.cost_rate, advice.to_dict()["age_replacement_age"]) == pytest.approx(expected, rel=1e-7)


def test_the_records_give_the_interval_or_else_it_is_asked_for():
    rows = [
        (unit, start, min(start + 30, age), int(age <= start + 30), unit % 3)
        for unit, age in enumerate(AGES)
        for start in np.arange(0, age, 30)
    ]
    read = advise(pd.DataFrame(rows, columns=["unit", "start", "stop", "event", "x"]), variant=2, **COSTS)
    assert read.window == 30 and read.cost_rate == pytest.approx(least(renewal_rate([read.fit], [8]), 30)[0], rel=1e-7)
    with pytest.warns(SojournWarning, match="give the time between inspections with --interval"):
        advise(lives(AGES, AGES > 0), variant=2, **COSTS)


def test_no_plan_is_made_by_an_interval_of_very_many_lives():
    table = pd.DataFrame({"age": AGES, "event": ["failure"] * 190 + ["running"] * 10})
    with pytest.raises(InputError, match="too long to plan by"):
        advise(table, interval=1e9, capacity=1, **COSTS)
