"""A constraint on a long-run rate, where costs are discounted and the state does not hold the unit's age.

A linear programme can constrain only the discounted amount. So the limit on that is tightened or loosened until the
policy's long-run rate meets the limit that was asked for. The policy is then the cheapest that has no more of the
discounted amount. Where the policy is one control limit, it is the best control limit that meets the constraint.
"""

from functools import cache

import attrs

from ...mdp import SMDP, Criterion, Solution
from ...mdp.criterion import BoundSolve
from ...mdp.numerics.arrays import TINY
from .master_problem import beyond_reach

# The rate is brought within this share of its limit, which is far finer than any grid that this serves.
RATE_TOLERANCE = 1e-8
# The shadow price is the fall in cost when the discounted limit is loosened by this share.
LOOSENING = 1e-4


def within_long_run_limit(process: SMDP, undiscounted: SMDP, solve: BoundSolve) -> tuple[Solution, dict[str, float]]:
    """The policy for the one constraint in the criterion of `solve`, and that constraint's shadow price.

    `process` has discounted amounts, and `undiscounted` has the same pairs with no discount. The
    solution's own shadow price is that of the discounted amount.
    """
    from scipy.optimize import brentq

    ((name, limit),) = solve.criterion.limits.items()

    def long_run(policy: Solution) -> float:
        return attrs.evolve(policy, process=undiscounted).rate(name)

    unconstrained = solve.under(Criterion())
    cheapest = unconstrained(process)
    if long_run(cheapest) <= limit:
        return attrs.evolve(cheapest, shadow_prices={name: 0.0}), {name: 0.0}
    safest = unconstrained(attrs.evolve(process, cost=process.amounts(name)))
    if (least := long_run(safest)) > limit:
        raise beyond_reach(name, limit, least)
    ends = {one.rate(name): one for one in (safest, cheapest)}

    @cache
    def within(allowed: float) -> Solution:
        solution: Solution = unconstrained(process, limits={name: allowed})
        return solution

    def excess(allowed: float) -> float:
        return long_run(ends.get(allowed) or within(allowed)) - limit

    allowed = brentq(excess, min(ends), max(ends), xtol=TINY, rtol=RATE_TOLERANCE)
    solution, looser = within(allowed), within(allowed * (1 + LOOSENING))
    return solution, {name: (solution.gain - looser.gain) / (long_run(looser) - long_run(solution))}
