"""Every solver on small random processes, against the best of all their policies."""

import warnings

import numpy as np
import pytest
from oracles import KINDS, SOLVERS, best_worth, policy_worth, random_process

from sojourn.mdp import SMDP, ConvergenceWarning
from sojourn.solvers import solve
from sojourn.solvers.fixed_point import NoRenewalState


@pytest.mark.parametrize("discount", [None, 0.9, 0.9999])
@pytest.mark.parametrize("kind", KINDS)
def test_every_solver_matches_enumeration_within_its_bound(kind, discount):
    for seed in range(16):
        process = random_process(kind, seed)
        best = best_worth(process, discount)
        slack = 1e-11 * (1 + abs(best).max())
        for method in SOLVERS:
            try:
                solution = solve(process, method=method, discount=discount)
            except NoRenewalState:
                assert method == "fixed-point" and discount is None and kind not in ("dense", "renewal")
                continue
            found = solution.values if discount else solution.gains
            assert solution.converged, (seed, method)
            assert abs(found - best).max() <= solution.error_bound + slack, (seed, method)
            assert solution.error_bound <= 1e-6 * (1 + abs(best).max()), (seed, method)
            assert policy_worth(process, solution.pairs, discount) == pytest.approx(best, rel=1e-7, abs=1e-7)


@pytest.mark.parametrize("discount", [None, 0.95])
@pytest.mark.parametrize("kind", KINDS)
def test_a_solver_cut_short_warns_and_its_bound_still_holds(kind, discount):
    cut_short = 0
    for seed in range(12):
        process = random_process(kind, seed)
        best = best_worth(process, discount)
        for method in ("value-iteration", "modified-policy-iteration", "policy-iteration"):
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                solution = solve(process, method=method, discount=discount, max_iterations=1 + seed % 3)
            assert any(one.category is ConvergenceWarning for one in caught) != solution.converged
            found = solution.values if discount else solution.gains
            assert abs(found - best).max() <= solution.error_bound + 1e-10, (seed, method)
            if not solution.converged:
                cut_short += 1
    assert cut_short


@pytest.mark.parametrize("money, time", [(1e-9, 1e7), (1e9, 1e-7)])
@pytest.mark.parametrize("method", SOLVERS)
def test_units_only_rescale_the_gain(method, money, time):
    for seed in range(4):
        process = random_process("dense", seed)
        scaled = SMDP.from_pairs(process.pair_states, process.cost * money, process.transition, process.sojourn * time)
        assert solve(scaled, method=method).gains * time / money == pytest.approx(best_worth(process), rel=1e-8)


@pytest.mark.parametrize("start", [-1e6, 0.0, 1e-9, 5.0, 1e200])
def test_fixed_point_falls_to_the_gain_from_any_start(start):
    for kind in ("renewal", "dense"):
        process = random_process(kind, 4)
        solution = solve(process, method="fixed-point", start=start)
        assert solution.gains == pytest.approx(best_worth(process))
        assert solution.history[0] == start
        assert (np.diff(solution.history[1:]) <= 1e-12).all()
