"""Systems of unlike parts, against the same system written out state by state."""

import itertools
import math

import numpy as np
import pytest

from sojourn.mdp import SMDP, Action, InputError, ProductProcess
from sojourn.models import MultiComponent
from sojourn.solvers import solve

PARTS = [
    {"transitions": [[0.9, 0.1], [0, 1]], "replacement": 5},
    {"transitions": [[0.8, 0.15, 0.05], [0.1, 0.6, 0.3], [0, 0, 1]], "replacement": 9, "running": [0, 1, 0.5]},
    {"transitions": [[0.7, 0.3, 0], [0, 0.5, 0.5], [0, 0, 1]], "replacement": 30, "failure": 2},
]
SHAPE = (2, 3, 3)


def written_out(needed, extra):
    def actions(state):
        down = sum(level < size - 1 for level, size in zip(state, SHAPE, strict=True)) < needed
        for replaced in itertools.product([False, True], repeat=3):
            cost, rows = 20 * any(replaced) + 400 * down + extra(state), []
            for part, level, size, new in zip(PARTS, state, SHAPE, replaced, strict=True):
                cost += part["replacement"] if new else part.get("running", [0] * size)[level]
                cost += part.get("failure", 0) * (level == size - 1)
                rows.append(np.eye(size)[0] if new else part["transitions"][level])
            moves = {to: math.prod(row[one] for row, one in zip(rows, to, strict=True)) for to in np.ndindex(SHAPE)}
            yield Action(replaced, cost, moves, quantities={"downtime": down})

    return SMDP.explore((0, 0, 0), actions)


@pytest.mark.parametrize("needed, count", [("series", 3), (2, 2), ("parallel", 1)])
@pytest.mark.parametrize("method", ["modified-policy-iteration", "policy-iteration"])
def test_a_system_costs_what_its_listing_does(needed, count, method):
    def extra(state):
        return 7 * (state[1] > state[2])

    model = MultiComponent(parts=PARTS, needed=needed, setup_cost=20, downtime_cost=400, state_cost=extra)
    result, truth = solve(model, method=method), solve(written_out(count, extra))
    assert result.cost_rate == pytest.approx(truth.gain)
    assert result.solution.rate("downtime") == pytest.approx(truth.rate("downtime"))
    run = result.simulate(samples=100_000)
    assert run.cost_rate == pytest.approx(truth.gain, abs=4 * run.standard_error)


def test_a_large_system_is_never_listed(monkeypatch):
    monkeypatch.delattr(ProductProcess, "listed")
    costs = {"setup_cost": 20, "replacement_cost": 5, "failure_cost": 0, "downtime_cost": 300}
    rates = [solve(MultiComponent(wear_chances=[0.3] * 6, levels=4, needed=k, **costs)).cost_rate for k in (1, 4, 6)]
    assert 0 < rates[0] < rates[1] < rates[2]


def test_a_shared_cost_may_depend_on_the_state():
    parts = MultiComponent(parts=PARTS, setup_cost=0).process().parts
    system = ProductProcess(parts, lambda state: 3 + 10 * state[0], state_cost=lambda state: 9 * sum(state))
    assert solve(system, method="value-iteration").gain == pytest.approx(solve(system.listed()).gain)
    assert system.amounts_at(np.array([9 * 8, 9 * 8 + 4])).tolist() == [9, 9 + 13 + 5]
    for cost, message in [
        (lambda a, b: 1, "one argument"),
        (lambda s: None, r"nan in state \(0, 0, 0\)"),
        ([1], "shape"),
    ]:
        with pytest.raises(InputError, match=message):
            ProductProcess(parts, cost)


@pytest.mark.parametrize(
    "settings, message",
    [
        ({"parts": PARTS, "needed": 4}, "no more than the 3 parts"),
        ({"parts": PARTS, "levels": 3}, "leave out"),
        ({"parts": [{"transitions": [[0.5, 0.4], [0, 1]], "replacement": 1}]}, r"1.transitions\[0\] sums to 0.9"),
        ({"wear_chances": [0.1]}, "levels is missing"),
        ({"parts": PARTS, "wear_cost": [1, [2]]}, "wear_cost"),
    ],
)
def test_bad_systems_are_refused_with_the_cause(settings, message):
    with pytest.raises(InputError, match=message):
        MultiComponent(setup_cost=1, **settings)
