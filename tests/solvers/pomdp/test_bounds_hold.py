"""The bounds on awkward random POMDPs, against rational arithmetic on the controllers and on the known states.

The models have unequal sojourns, several recurrent classes, and actions that leave the hidden state as it is.
"""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from sojourn.mdp import SMDP, Action, HiddenProcess, InputError
from sojourn.solvers import solve

pytestmark = pytest.mark.filterwarnings("ignore::sojourn.mdp.ConvergenceWarning")

# The discount factor and the scale of the sojourns. The long-run average is the limit of a vanishing discount rate.
CRITERIA = [(None, 1.0), (None, 1e9), (0.9, 1.0), (1 - 1e-6, 1.0), (1 - 1e-6, 1e-6), (1 - 1e-9, 1e-6), (1 - 1e-9, 1e-9)]
VANISHING_RATE = Fraction(1, 10**40)
ROUNDING = 1e-12
LARGEST_EXACT_CHAIN = 24
exact = np.vectorize(Fraction, otypes=[object])


def awkward_arrays(seed, scale):
    """Costs per unit time, mean sojourns, moves, readings and the start. Probabilities are exact in floating point."""
    random = np.random.default_rng(seed)
    states = random.integers(2, 4)

    def rows(width, concentration):
        return random.multinomial(16, random.dirichlet(np.full(width, concentration), (2, states))) / 16

    moves = rows(states, random.choice([0.1, 1]))
    moves[random.random(2) < [0.7, 0.15]] = np.eye(states)
    readings = rows(2, 0.6)
    readings[random.random(2) < 0.6] = [1, 0]
    start = (1 + random.multinomial(16 - states, np.full(states, 1 / states))) / 16
    return random.uniform(-1, 5, (2, states)), scale * random.uniform(0.3, 4, (2, states)), moves, readings, start


def hide(cost_rate, sojourn, moves, readings, start):
    states = len(start)
    process = SMDP.from_pairs(
        np.tile(np.arange(states), 2),
        0.0,
        moves.reshape(-1, states),
        sojourn.ravel(),
        action=np.repeat([0, 1], states),
        cost_per_time=cost_rate.ravel(),
        discounting="exponential",
    )
    return HiddenProcess(process, dict(enumerate(readings)), start=start)


def chain_costs(cost_rate, sojourn, moves, discount):
    """The cost from each state of a chain, by Gauss-Jordan elimination on (1 + r t) v = c t + P v."""
    rate = VANISHING_RATE if discount is None else Fraction(-np.log(discount))
    times = exact(sojourn)
    system = np.c_[np.diag(1 + rate * times) - exact(moves), exact(cost_rate) * times]
    for row in range(len(system)):
        system[row] /= system[row, row]
        others = (np.arange(len(system)) != row) & (system[:, row] != 0)
        system[others] -= np.outer(system[others, row], system[row])
    return (system[:, -1] * (rate if discount is None else 1)).astype(float)


def controller_cost(arrays, discount, actions, links):
    cost_rate, sojourn, moves, readings, start = arrays
    actions = list(actions)
    chain = np.einsum("nsj,njo,nom->nsmj", moves[actions], readings[actions], np.eye(len(actions))[np.array(links)])
    size = len(actions) * len(start)
    costs = chain_costs(cost_rate[actions].ravel(), sojourn[actions].ravel(), chain.reshape(size, size), discount)
    return costs[: len(start)] @ start


def known_state_cost(arrays, discount):
    cost_rate, sojourn, moves, _, start = arrays
    policies = [(list(actions), np.arange(len(start))) for actions in product([0, 1], repeat=len(start))]
    return min(chain_costs(cost_rate[pairs], sojourn[pairs], moves[pairs], discount) @ start for pairs in policies)


def check_bounds(seed, discount, scale, rounds=12):
    arrays = awkward_arrays(seed, scale)
    solution = solve(hide(*arrays), discount=discount, max_iterations=rounds)
    slack = ROUNDING * 5 / (1 if discount is None else -np.log(discount))
    small = [([action], [[0, 0]]) for action in (0, 1)]
    small += [(order, np.reshape(links, (2, 2))) for order in ([0, 1], [1, 0]) for links in product([0, 1], repeat=4)]
    assert solution.lower_bound <= min(controller_cost(arrays, discount, *one) for one in small) + slack
    assert solution.lower_bound <= solution.upper_bound + slack
    assert known_state_cost(arrays, discount) <= solution.upper_bound + slack
    controller = solution.controller
    if len(controller.actions) * len(arrays[-1]) <= LARGEST_EXACT_CHAIN:
        achieved = controller_cost(arrays, discount, controller.actions, controller.links)
        assert solution.lower_bound - slack <= achieved <= solution.upper_bound + slack
    return solution


@pytest.mark.parametrize("discount, scale", CRITERIA)
@pytest.mark.parametrize("seed", range(5))
def test_no_controller_beats_the_lower_bound_and_the_returned_one_meets_the_upper(seed, discount, scale):
    check_bounds(seed, discount, scale, rounds=5)


@pytest.mark.parametrize("seed", [23, 29, 44, 45, 56])
def test_the_average_bound_holds_where_a_ratio_of_means_is_too_high(seed):
    check_bounds(seed, None, 1.0)


def stay_or_mix(cost, sojourn):
    moves = [[1, 0], [0.5, 0.5], [0, 1], [0.5, 0.5]]
    process = SMDP.from_pairs([0, 0, 1, 1], cost, moves, sojourn, action=["stay", "mix"] * 2)
    return HiddenProcess(process, [[1], [1]], start=[0.5, 0.5])


def test_staying_in_an_unknown_state_costs_the_mean_of_the_rates():
    solution = solve(stay_or_mix([1, 8, 6, 9], [2, 2, 3, 3]))
    assert solution.converged
    assert [solution.lower_bound, solution.upper_bound] == pytest.approx([(1 / 2 + 6 / 3) / 2] * 2)


def test_mixing_ever_more_rarely_costs_the_ratio_of_the_means():
    """No finite controller attains that, but it is the infimum, so the lower bound may be no higher."""
    solution = solve(stay_or_mix([1, 8, 6, 9], [3, 3, 2, 2]), max_iterations=5)
    assert solution.lower_bound == pytest.approx((1 + 6) / (3 + 2))
    assert not solution.converged


@pytest.mark.parametrize("kinds", [[None], ["fixed"], ["fixed", "exponential"], [None, "fixed", "exponential"]])
@pytest.mark.parametrize("discount", [1 - 1e-6, 1 - 1e-9])
def test_a_steady_cost_has_its_present_value_however_fast_the_steps(kinds, discount):
    def actions(state):
        following = (state + 1) % len(kinds)
        if kinds[state] is None:
            return [Action("run", cost_per_time=1, rates={following: 1e6})]
        return [Action("run", 0, {following: 1}, 1e-6, cost_per_time=1, discounting=kinds[state])]

    solution = solve(HiddenProcess(SMDP.explore(0, actions), np.ones((len(kinds), 1))), discount=discount)
    assert solution.converged
    assert [solution.lower_bound, solution.upper_bound] == pytest.approx([-1 / np.log(discount)] * 2, rel=1e-9)


def test_the_bounds_allow_for_the_rounding_of_a_discount_rate():
    hidden = HiddenProcess(SMDP.explore(0, lambda _: [Action("run", cost_per_time=1, rates={0: 1})]), [[1]])
    solution = solve(hidden, discount_rate=1e-9)
    assert solution.lower_bound <= 1e9 <= solution.upper_bound


def test_simulation_averages_the_rates_of_the_recurrent_classes():
    process = SMDP.from_pairs([0, 1], [1, 30], np.eye(2), [1, 3], action=["run"] * 2)
    solution = solve(HiddenProcess(process, [[0.8, 0.2], [0.3, 0.7]], start=[0.5, 0.5]))
    estimate, error = solution.simulate(samples=250_000)
    assert abs(estimate - (1 + 30 / 3) / 2) < 4 * error < 1


def test_a_simulation_that_has_not_reached_the_long_run_says_so():
    process = SMDP.from_pairs([0, 1], [1, 5], [[1 - 1e-6, 1e-6], [0, 1]], action=["run"] * 2)
    with pytest.warns(UserWarning, match="long run"):
        solve(HiddenProcess(process, [[1], [1]])).simulate(samples=10_000)


def test_the_undiscounted_total_of_a_machine_that_is_scrapped_blind():
    """A sound machine earns 10 and a worn one loses 8. With no readings, a policy is a time at which to scrap it."""
    moves = [[0.8, 0.2, 0], [0, 0, 1], [0, 1, 0], [0, 0, 1], [0, 0, 1], [0, 0, 1]]
    process = SMDP.from_pairs([0, 0, 1, 1, 2, 2], [10, 0, -8, 0, 0, 0], moves, maximise=True)
    best = np.cumsum(18 * 0.8 ** np.arange(50) - 8).max()
    solution = solve(HiddenProcess(process, np.ones((3, 1))), discount=1)
    assert solution.converged
    assert [solution.lower_bound, solution.upper_bound] == pytest.approx([best, best])
    estimate, error = solution.simulate()
    assert abs(estimate - best) < 4 * error


def test_a_total_that_is_finite_only_with_known_states_has_no_upper_bound():
    process = SMDP.from_pairs([0, 0, 1, 1], [0, 1, 1, 0], np.full((4, 2), 0.5))
    solution = solve(HiddenProcess(process, [[1], [1]]), discount=1, max_iterations=3)
    assert (solution.upper_bound, solution.converged) == (np.inf, False)
    with pytest.raises(InputError, match="infinite"):
        solution.simulate()
