"""How NPI policies from a few simulated failures compare with the known optimum, as Markdown.

usage: python adaptive_npi.py [RUNS]

Each run draws failures from a Weibull lifetime with shape 2 and takes the upper-cost NPI policy. It then follows
that policy for one more unit, learns from how the unit ends, and takes the policy for the next.
"""

import sys

import numpy as np

from sojourn.models import AgeReplacement, NPIReplacement, Weibull
from sojourn.solvers import solve

COSTS = {"preventive_cost": 1, "failure_cost": 10}


def study(runs):
    truth, random = AgeReplacement(lifetime=Weibull(2, 1), **COSTS), np.random.default_rng(0)
    best = solve(truth)
    print(f"The optimum is T = {best.replacement_age:.4f}, at a cost rate of {best.cost_rate:.4f}.\n")
    print(
        "| Failures | Median T | Median excess cost | Mean excess | Mean excess, one unit later |\n"
        "|---|---|---|---|---|"
    )
    for count in (10, 50, 100):
        ages = np.empty((2, runs))
        for run in range(runs):
            *seen, life = truth.lifetime.sample(count + 1, random)
            model = NPIReplacement(failures=seen, **COSTS)
            ages[0, run] = age = solve(model).upper.replacement_age
            ages[1, run] = solve(model.updated(min(life, age), failed=life < age)).upper.replacement_age
        first, later = truth.cost_curve(ages) / best.cost_rate - 1
        print(
            f"| {count} | {np.median(ages[0]):.3f} | {np.median(first):.1%} | {first.mean():.1%} | {later.mean():.1%} |"
        )


if __name__ == "__main__":
    study(int(sys.argv[1]) if len(sys.argv) > 1 else 200)
