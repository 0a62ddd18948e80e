"""Hold every solver to its error bound on random processes, against exact fractions.

usage: python benchmarks/properties.py [COUNT [FIRST_SEED]]      10,000 processes by default
"""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction

import numpy as np
from exact import Exact, least_within
from scipy import sparse

from sojourn.mdp import SMDP, InputError
from sojourn.solvers import solve
from sojourn.solvers.best_cycle import NoRenewalState

NAMED = ["fixed-point", "policy-iteration", "modified-policy-iteration", "value-iteration", "linear-programming"]
DISCOUNTS = [None, None, None, 0.5, 0.99, 1 - 1e-6, 1 - 1e-9]
QUEUE_DISCOUNTS = [None, None, None, 1 - 2**-10, 1 - 2**-30]  # short fractions keep the reference quick
QUEUE_EVERY = 20
LAST_DIGITS = 1e-12
REFERENCE_ROUNDING = 1e-15  # of the reference's own discounts, and of writing it as a float


def small_process(random):
    """Any graph, with repeated entries, and perhaps rare steps, instant actions, and amounts over twelve orders."""
    size = int(random.integers(2, 7))
    states = np.repeat(np.arange(size), random.integers(1, 4, size)).tolist()
    forward, rare, wide, signed = random.random(4) < [0.3, 0.4, 0.5, 0.3]
    rows, sojourns = [], []
    for state in states:
        instant = state > 0 and not forward and random.random() < 0.1
        choices = range(state) if instant else [0, *range(state, size)] if forward else range(size)
        targets = random.choice(choices, random.integers(1, 5))
        chances = random.random(len(targets)) * 0.1 ** (rare * random.choice([0, 0, 3, 6, 9, 12], len(targets)))
        rows.append(list(zip(targets.tolist(), (chances / chances.sum()).tolist(), strict=True)))
        sojourns.append(0.0 if instant else 10 ** random.uniform(-6, 6) if wide else float(random.choice([1, 1, 3])))
    costs = 10 ** random.uniform(-6, 6, len(states)) if wide else random.integers(0, 9, len(states))
    return states, (costs * random.choice([1, -1 if signed else 1], len(states))).tolist(), rows, sojourns


def queue(random):
    """A birth-death chain of up to 400 states, whose actions drift strongly one way or the other."""
    size, actions = int(random.integers(20, 400)), int(random.integers(2, 4))
    ups, downs = random.integers(2, 17, (2, actions)) / 32
    prices, holding = random.integers(0, 200, actions), random.choice([0, 0.125, 1])
    states, costs, rows = [], [], []
    for state in range(size):
        for up, down, price in zip(ups, downs, prices, strict=True):
            states.append(state)
            costs.append(float(holding * state + price + 500 * (state == size - 1)))
            rows.append([(min(state + 1, size - 1), up), (max(state - 1, 0), down), (state, 1 - up - down)])
    return states, costs, [[step for step in row if step[1]] for row in rows], [1] * len(states)


def faults(seed):
    """What is wrong with the answers of the default and of one named solver, and with one under a limit."""
    random, is_queue = np.random.default_rng(seed), seed % QUEUE_EVERY == 0
    states, costs, rows, sojourns = (queue if is_queue else small_process)(random)
    discount = random.choice(QUEUE_DISCOUNTS if is_queue else DISCOUNTS)
    targets, chances = zip(*(step for row in rows for step in row), strict=True)
    matrix = sparse.csr_array((chances, targets, np.cumsum([0, *map(len, rows)])), (len(rows), max(states) + 1))
    amounts = random.integers(0, 6, len(states)).tolist()
    process = SMDP.from_pairs(states, costs, matrix, sojourns, discounting="fixed", quantities={"q": amounts})
    exact, best, found = Exact(states, costs, rows, sojourns, discount), None, []
    for method in (None, str(random.choice(NAMED))):
        try:
            solution = quietly(process, discount=discount, method=method)
        except NoRenewalState:
            continue
        except InputError as error:
            found.append(f"{method}: refused: {error}")
            continue
        best = best or exact.optimum(solution.pairs.tolist())
        found += judged(method, solution, best, slice(None))
    if not is_queue and seed % 3 == 0:
        found += limited_faults(process, exact, amounts, random)
    return [f"seed {seed}, discount {discount}, {fault}" for fault in found]


def limited_faults(process, exact, amounts, random):
    outcomes = exact.outcomes(amounts)
    least, most = (pick(amount for _, amount in outcomes) for pick in (min, max))
    share = Fraction(random.choice([0, 1e-3, 0.3, 0.9]))
    limit = np.nextafter(float(least + share * (most - least)), np.inf)
    try:
        solution = quietly(process, discount=exact.discount, limits={"q": limit})
    except InputError as error:
        return [f"limits: refused: {error}"]
    # The cost may turn on the limit's last digits. The answer need not converge then, but its bound must still hold.
    best, looser = (least_within(outcomes, Fraction(one)) for one in (limit, limit * (1 + LAST_DIGITS)))
    excused = solution.error_bound <= best - looser or "mixes recurrent classes" in solution.message
    return judged("limits", solution, [best], slice(1), excused)


def quietly(process, **settings):
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return solve(process, progress=False, **settings)


def judged(name, solution, best, states, may_not_converge=False):
    levels, best = (solution.values if solution.gains is None else solution.gains)[states], np.array(best, float)
    error = abs(levels - best).max()
    if not error <= solution.error_bound + REFERENCE_ROUNDING * abs(best).max():
        return [f"{name}: outside its bound: off by {error:.3g}, {solution}"]
    if not (solution.converged or may_not_converge):
        return [f"{name}: not converged: off by {error:.3g}, {solution}: {solution.message}"]
    return []


if __name__ == "__main__":
    count, first = (int(word) for word in [*sys.argv[1:], *["10000", "0"][len(sys.argv) - 1 :]])
    failed = 0
    with ProcessPoolExecutor() as pool:
        for found in pool.map(faults, range(first, first + count), chunksize=QUEUE_EVERY):
            failed += bool(found)
            for fault in found:
                print(fault, flush=True)
    print(f"{failed:,} of {count:,} processes had a fault")
    sys.exit(bool(failed))
