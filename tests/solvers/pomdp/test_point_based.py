"""The bounds on hidden processes, against enumeration of all histories, known states and simulation."""

import signal
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import brentq

from sojourn.mdp import SMDP, Action, ConvergenceWarning, HiddenProcess, InputError
from sojourn.mdp.pomdp.solution import NEGLIGIBLE_WORTH
from sojourn.solvers import solve

pytestmark = pytest.mark.filterwarnings("ignore::sojourn.mdp.ConvergenceWarning")


def random_arrays(seed, states=3, actions=2, readings=2):
    """Costs and sojourns by action and state, transitions, and chances of readings by action and next state."""
    random = np.random.default_rng(seed)
    return (
        random.uniform(-1, 3, (actions, states)),
        random.uniform(1, 2, (actions, states)),
        random.dirichlet(np.full(states, 0.4), (actions, states)),
        random.dirichlet(np.full(readings, 0.6), (actions, states)),
    )


def hide(cost, sojourn, moves, readings, start=None, maximise=False):
    actions, states = cost.shape
    process = SMDP.from_pairs(
        np.tile(np.arange(states), actions),
        cost.ravel(),
        moves.reshape(-1, states),
        sojourn.ravel(),
        action=np.repeat(np.arange(actions), states),
        discounting="fixed",
        maximise=maximise,
    )
    return HiddenProcess(process, dict(enumerate(readings)), start=start)


def least_total(weights, cost, moves, readings, depth):
    """The least cost over `depth` decisions from each row of unnormalised beliefs, over every history."""
    totals = weights @ cost.T
    if depth > 1:
        following = np.einsum("bs,asj,ajo->baoj", weights, moves, readings)
        later = least_total(following.reshape(-1, weights.shape[1]), cost, moves, readings, depth - 1)
        totals += later.reshape(following.shape[:3]).sum(axis=2)
    return totals.min(axis=1)


@pytest.mark.parametrize("seed", range(8))
def test_the_bounds_contain_the_discounted_optimum_at_every_stage(seed):
    cost, sojourn, moves, readings = random_arrays(seed)
    start, discount, depth = np.array([0.5, 0.3, 0.2]), 0.2, 9
    exact = least_total(start[None], cost, moves * discount ** sojourn[..., None], readings, depth)[0]
    tail = abs(cost).max() * discount**depth / (1 - discount)
    hidden = hide(cost, sojourn, moves, readings, start)
    for limit in ({"time_limit": 1e-9}, {"max_iterations": 1}, {}):
        solution = solve(hidden, discount=discount, **limit)
        assert solution.lower_bound - tail <= exact <= solution.upper_bound + tail
    assert solution.converged


@pytest.mark.parametrize("discount", [None, 0.97])
@pytest.mark.parametrize("seed", range(4))
def test_the_bounds_contain_the_optimum_of_a_unit_that_is_renewed_by_a_known_age(seed, discount):
    """The state is the age and a hidden condition. Renewal is instant, and is the only action at the last age."""
    cost, sojourn, moves, readings = random_arrays(seed)
    cost, ages, renewal = abs(cost) * [0.2, 1, 3], 4, 1.0

    def actions(state):
        age, condition = state
        for action in range(2 if age < ages else 0):
            following = {(age + 1, other): chance for other, chance in enumerate(moves[action, condition])}
            yield Action(action, cost[action, condition], following, sojourn[action, condition], discounting="fixed")
        if age:
            yield Action("renew", renewal, {(0, 0): 1}, sojourn=0)

    def read(action, state):
        if action == "renew":
            return {"new": 1}
        return {(state[0], reading): chance for reading, chance in enumerate(readings[action, state[1]])}

    def cycle(weights, age, answer):
        """The least cost until renewal: less `answer` per unit time, or under a discount with `answer` to follow."""
        options = [weights.sum() * (renewal + (answer if discount else 0))] if age else []
        for action in range(2 if age < ages else 0):
            now = weights @ (cost[action] - (0 if discount else answer * sojourn[action]))
            ahead = (weights * (discount or 1) ** sojourn[action]) @ moves[action]
            options.append(now + sum(cycle(ahead * chances, age + 1, answer) for chances in readings[action].T))
        return min(options)

    exact = brentq(lambda answer: cycle(np.eye(3)[0], 0, answer) - (answer if discount else 0), 0, 1e3, xtol=1e-13)
    hidden = HiddenProcess(SMDP.explore((0, 0), actions), read)
    for limit in ({"time_limit": 1e-9}, {"max_iterations": 1}, {}):
        solution = solve(hidden, discount=discount, **limit)
        assert solution.lower_bound - 1e-11 <= exact <= solution.upper_bound + 1e-11
    assert solution.converged


@pytest.mark.parametrize("discount", [None, 0.0, 0.9])
@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_exact_readings_give_the_answer_of_known_states(discount, scale):
    cost, sojourn, moves, _ = random_arrays(1, states=5, actions=3)
    hidden = hide(cost * scale, sojourn, moves, [np.eye(5)] * 3, maximise=True)
    known = solve(hidden.process, discount=discount)
    exact = known.gain if discount is None else known.value(0)
    solution = solve(hidden, discount=discount)
    assert solution.converged
    assert [solution.lower_bound, solution.upper_bound] == pytest.approx([exact, exact], rel=1e-6, abs=0)
    assert solution.follow([]).action == known.action(0)


def test_the_average_cost_weighs_fates_that_never_meet():
    """Each state lasts for ever. Guessing it costs 1 or 2 if right and 5 if wrong, and a look reveals it."""
    cost = np.array([[1.0, 5], [5, 2], [9, 9]])
    blind = [[1, 0], [1, 0]]
    hidden = hide(cost, np.ones((3, 2)), np.array([np.eye(2)] * 3), [blind, blind, np.eye(2)], start=[0.25, 0.75])
    solution = solve(hidden)
    assert [solution.lower_bound, solution.upper_bound] == pytest.approx([1.75, 1.75])


@pytest.mark.parametrize("discount", [None, 0.999])
@pytest.mark.parametrize("seed", range(6))
def test_a_machine_that_would_stay_worn_for_ever_is_replaced(seed, discount):
    """Never replacing, which costs 4 a step in the end, is a trap for a search that hardly discounts the future."""
    random, size = np.random.default_rng(seed), 2 + seed % 3
    wearing = random.uniform(0.03, 0.3)
    run = (1 - wearing) * np.eye(size) + wearing * np.eye(size, k=1)
    run[-1, -1] = 1
    cost = np.array([np.linspace(0, 4, size), np.full(size, random.uniform(3, 15))])
    rattle = np.linspace(random.uniform(0.05, 0.4), random.uniform(0.6, 0.95), size)
    moves, readings = np.array([run, np.eye(size)[[0] * size]]), [np.c_[1 - rattle, rattle]] * 2
    hidden = hide(cost, np.ones_like(cost), moves, readings)
    assert solve(hidden, discount=discount, tolerance=1e-2, max_iterations=40).converged


@pytest.mark.parametrize("discount", [None, 0.9])
def test_simulation_gives_the_cost_of_the_policy(discount):
    solution = solve(hide(*random_arrays(3, 5, 3, 3)), discount=discount, max_iterations=4)
    estimate, error = solution.simulate(samples=400_000)
    assert abs(estimate - solution.upper_bound) < 4 * error < 0.3


def test_a_time_limit_returns_bounds_and_says_that_they_are_apart(monkeypatch):
    """The clock moves on by a second after each round, so the third is the first to end past the limit."""
    rounds = []
    monkeypatch.setattr("sojourn.solvers.pomdp.time_limit.time", SimpleNamespace(monotonic=lambda: len(rounds)))
    hidden = hide(*random_arrays(0, 12, 4, 4))
    with pytest.warns(ConvergenceWarning, match="time limit"):
        solution = solve(hidden, discount=0.95, time_limit=2.9, progress=lambda number, _: rounds.append(number))
    assert solution.iterations == 3
    assert solution.timed_out
    assert not solution.converged
    assert -np.inf < solution.lower_bound < solution.upper_bound < np.inf


def test_an_interrupt_returns_the_policy_so_far():
    hidden = hide(*random_arrays(0, 12, 4, 4))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        solution = solve(hidden, discount=0.95, progress=lambda *_: signal.raise_signal(signal.SIGINT))
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert (solution.iterations, solution.message) == (1, "it was interrupted")
    assert solution.upper_bound == solve(hidden, discount=0.95, max_iterations=1).upper_bound


@pytest.mark.parametrize("settings", [{"time_limit": 0}, {"time_limit": np.nan}, {"horizon": 3}, {"discount": 1}])
def test_settings_that_do_not_apply_are_refused(settings):
    with pytest.raises(InputError, match=next(iter(settings))):
        solve(hide(*random_arrays(0)), **settings)


def test_costs_that_accrue_are_discounted_as_they_do():
    """With one action a state, the value solves (r - generator) v = cost per time, whatever is read."""
    rows = {"up": Action("run", rates={"down": 0.25}), "down": Action("run", cost_per_time=6, rates={"up": 2})}
    hidden = HiddenProcess(SMDP.explore("up", lambda state: [rows[state]]), [[0.7, 0.3], [0.4, 0.6]])
    exact = np.linalg.solve(-np.log(0.5) * np.eye(2) - [[-0.25, 0.25], [2, -2]], [0, 6])[0]
    solution = solve(hidden, discount=0.5)
    assert (solution.lower_bound, solution.upper_bound) == pytest.approx((exact, exact))
    estimate, error = solution.simulate(samples=100_000)
    # The states alternate and costs are expected ones, so all paths agree and only their cut ends are missed.
    assert (estimate, error) == pytest.approx((exact, 0), abs=NEGLIGIBLE_WORTH * 6 / -np.log(0.5))
