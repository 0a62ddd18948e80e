"""The words are read back as a person would read them, and held to the solver's own action in every state."""

import re
from itertools import product

import numpy as np
import pytest

from sojourn.mdp import InputError, evaluate
from sojourn.models import MultiComponent, Units
from sojourn.solvers import solve

COSTS = {"setup_cost": 20, "replacement_cost": 5, "failure_cost": 50}
PART = {"transitions": [[0.9, 0.1], [0, 1]], "replacement": 5, "failure": 10}


def levels_in(words, levels):
    if "any condition" in words:
        return range(levels)
    named = {"new": 0, "worn": 1, "failed": levels - 1}
    found = [named[word] if word in named else int(word) for word in re.findall(r"new|worn|failed|\d+", words)]
    return range(found[0], found[-1] + 1)


def action_in(words, parts):
    replaced = range(1, parts + 1) if words in ("replace both", "replace all") else map(int, re.findall(r"\d+", words))
    replaced = set(replaced)
    return tuple("replace" if part in replaced else "keep" for part in range(1, parts + 1))


@pytest.mark.parametrize(
    "chances, levels, more",
    [
        ([0.1, 0.15], 4, {}),
        ([0.1, 0.4], 12, {"discount": 0.99}),
        ([0.1, 0.2, 0.3], 3, {}),
        ([0.1, 0.3, 0.2], 4, {"wear_cost": [0.1, 2, 0]}),
    ],
)
def test_the_grids_give_the_action_in_every_state(chances, levels, more):
    result = solve(MultiComponent(wear_chances=chances, levels=levels, **COSTS, **more))
    read = {}
    for table in result.policy_tables(100):
        for (row, *cells), place in product(table.rows, range(len(table.columns) - 1)):
            said = re.split(r"part (\d+) ", f"{table.title} {row} {table.columns[place + 1]}")[1:]
            ranges = dict(zip(said[::2], said[1::2], strict=True))
            for state in product(*(levels_in(ranges[part], levels) for part in sorted(ranges))):
                assert state not in read
                read[state] = action_in(cells[place], len(chances))
    assert read == {state: result.solution.action(state) for state in np.ndindex(*[levels] * len(chances))}
    assert "(" not in result.headline(Units())


def test_a_grid_too_wide_becomes_runs_of_one_action():
    result = solve(MultiComponent(wear_chances=[0.3, 0.4], levels=14, wear_cost=[0.3, 0.4], **COSTS))
    (table,) = result.policy_tables(100)
    assert table.columns == ("part 1", "part 2", "Action")
    read = {
        state: action_in(action, 2)
        for first, second, action in table.rows
        for state in product(levels_in(first, 14), levels_in(second, 14))
    }
    assert read == {state: result.solution.action(state) for state in np.ndindex(14, 14)}


def test_many_parts_get_rules_that_hold_in_every_state():
    result = solve(MultiComponent(wear_chances=[0.1, 0.15, 0.2, 0.05, 0.3], levels=4, wear_cost=0.5, **COSTS))
    rules, visits, _ = result.tables(Units())
    verdicts, part = {}, -1
    for label, condition, verdict in rules.rows:
        part += bool(label)
        verdicts |= {(part, level): verdict for level in levels_in(condition, 4)}
    assert {"keep", "replace", "replace when another is replaced"} <= set(verdicts.values())
    for state in np.ndindex(*[4] * 5):
        action = result.solution.action(state)
        for part, level in enumerate(state):
            verdict = verdicts[part, level]
            if "another" in verdict:
                verdict = "replace" if "replace" in action[:part] + action[part + 1 :] else "keep"
            assert verdict in (action[part], "depends on the other parts")
    for found, action, _ in visits.rows:
        said = dict(re.findall(r"part (\d) ([^,]*)", found))
        state = tuple(levels_in(said.get(part, "new"), 4)[0] for part in "12345")
        assert action_in(action, 5) == result.solution.action(state)


def test_parts_go_by_their_names():
    result = solve(MultiComponent(parts=[PART | {"name": "pump"}, PART | {"name": "fan"}], setup_cost=1))
    grid = result.tables(Units())[0]
    assert grid.columns == ("", "fan new", "fan failed")
    assert grid.rows == [("pump new", "keep", "replace fan"), ("pump failed", "replace pump", "replace both")]


@pytest.mark.parametrize("names, message", [(["fan", "fan"], "two parts are named 'fan'"), ([3, "fan"], "name is 3")])
def test_a_bad_name_is_refused(names, message):
    with pytest.raises(InputError, match=message):
        MultiComponent(parts=[PART | {"name": name} for name in names], setup_cost=1)


def test_a_policy_that_randomises_keeps_its_limit_as_printed():
    model = MultiComponent(
        wear_chances=[0.1, 0.2], levels=2, setup_cost=20, replacement_cost=5, failure_cost=0, needed=1, downtime_cost=20
    )
    result = solve(model, limits={"downtime": 0.04})
    grid, random_choices, limits, _ = result.tables(Units())
    actions = {
        result.action_words(choice): (("keep", "replace")[choice >> 1], ("keep", "replace")[choice & 1])
        for choice in range(4)
    }
    printed = {actions[action]: float(probability[:-1]) / 100 for _, action, probability in random_choices.rows}
    printed[next(iter(printed))] += 1 - sum(printed.values())  # the digits shown need not add up to 1
    policy = {
        (first, second): actions.get(cell, printed)
        for first, row in enumerate(grid.rows)
        for second, cell in enumerate(row[1:])
    }
    followed = evaluate(model.process(), policy)
    assert (followed.rate("downtime"), followed.gain) == pytest.approx((0.04, result.cost_rate), rel=1e-5)
    assert "at random in 1 state" in result.headline(Units()) and limits.rows[0][:3] == ("downtime", "0.04", "0.04")


def test_a_finite_horizon_is_not_called_a_present_value():
    model = MultiComponent(wear_chances=[0.1, 0.15], levels=4, setup_cost=20, replacement_cost=5, failure_cost=50)
    result = solve(model, horizon=10)
    assert "in all over 10 decisions" in result.headline(Units())
    assert "then changes as the end nears" in result.tables(Units())[-1].note
    assert result.to_dict()["schedule"]["(2, 2)"][-1]["action"] == "('keep', 'keep')"
