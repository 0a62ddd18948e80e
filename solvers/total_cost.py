"""The expected total cost until absorption: the stochastic shortest path problem.

    v(s) = min over a of  c(s, a) + sum_j p(j | s, a) v(j),        v = 0 once the process has stopped

After `zero_cost_cycles` has merged the cycles that cost nothing, this has one solution if every state can stop and
every remaining cycle has a positive mean cost. Policy iteration among the proper policies, those that are sure to stop,
then finds it. Where either condition fails, the total is infinite or undefined, and the process is refused.

The bound needs no contraction. Let r be the residuals of the values v that were found, and e their rounding. If

    r(s, a) - e(s, a) + sum_j p(j | s, a) (z(j) - z(s)) >= 0        for every pair
    r(s, a) + e(s, a) + sum_j p(j | s, a) (y(j) - y(s)) <= 0        for the policy's pairs

then v + z <= the optimal values <= the policy's values <= v + y. Both z and y are themselves total costs, of the
residuals less or plus a margin. They are found in the same way, and the inequalities are then checked.
"""

from collections.abc import Callable
from contextlib import suppress

import attrs
import numpy as np

from ..mdp import SMDP, InputError, Solution
from ..mdp.evaluation.absorption import stopping_terms
from ..mdp.evaluation.chain import Chain
from ..mdp.evaluation.equation import terms_of
from ..mdp.numerics.arrays import EPSILON, Array, entry_rows, expected_change, least_in_groups
from ..mdp.numerics.linear import Unresolved
from ..mdp.pairs.end_components import NO_PAIR, pairs_toward
from .options import ROUNDING_TOLERANCE, Options, out_of_iterations
from .policy_iteration import MAX_ITERATIONS
from .zero_cost_cycles import Merged, merge_free_loops

# The first policy is the best under this discount for each step, which looks a million steps ahead.
FIRST_DISCOUNT = 1 - 1e-6
# A residual is rounded once for each next state. These are for the rest: the cost, the differences, and the
# probabilities.
FURTHER_ROUNDINGS = 4
# A cycle's mean cost below this share of its mean absolute cost cannot be told from zero.
CANCELLED = 1e-12
# The least margin for a change of state, as a share of the largest value. It must exceed the rounding of z and y, which
# is not known beforehand, so these are tried in turn.
LEAST_MARGINS = (1e-26, 1e-22, 1e-18, 1e-14)

OTHER_CRITERIA = "give a discount below 1, or leave it out for the long-run average cost"


def total_cost(process: SMDP, options: Options, solve: Callable[[SMDP, Options], Solution]) -> Solution:
    """The least expected total cost from each state. Staying for ever where nothing is paid counts as absorption.

    Parameters
    ----------
    process : SMDP
        A process without continuous actions. Its costs may have either sign.
    options : Options
        Its `discount` is None.
    solve : callable
        Solves a process by the user's method. It gives the first policy, and policy iteration finishes and proves it.

    Raises
    ------
    InputError
        If the total is infinite or undefined from some state, which the message names.
    """
    if options.limits:
        raise InputError(f"limits do not apply to the total cost until absorption; {OTHER_CRITERIA}")
    if process.continuous is not None:
        raise InputError("the total cost needs a finite set of actions; list the settings as separate actions")
    merged = merge_free_loops(process)
    paths = _ShortestPaths(merged, options)
    pairs, method = paths.fallback, "policy-iteration"
    with suppress(Unresolved):
        faint = attrs.evolve(options, discount=FIRST_DISCOUNT, tolerance=ROUNDING_TOLERANCE, start=None)
        first = solve(merged.process, faint)
        pairs, method = np.where(paths.stops(first.pairs), first.pairs, paths.fallback), first.method

    pairs, values, history = paths.least(merged.process.cost, pairs)
    bound, better = paths.bound(pairs, values)
    exhausted = len(history) == paths.limit
    if not exhausted and not options.accepts(bound, float(abs(values).max())) and not np.array_equal(better, pairs):
        # Savings that are lost in the rounding of the values show in the residuals, from which `better` was found.
        better_values = paths.totals(merged.process.cost, better)
        better_bound, _ = paths.bound(better, better_values)
        if better_bound < bound:
            pairs, values, bound = better, better_values, better_bound
            history.append(float(values[merged.process.start]))
    size = float(abs(values).max())
    # Unless it ran out of iterations, what is left is rounding. Costs and rewards may also cancel to a total of zero.
    floor = 0.0 if exhausted else max(ROUNDING_TOLERANCE * size, CANCELLED * float(abs(process.cost).max()))
    return Solution(
        process=process,
        pairs=merged.given_policy(pairs),
        cost_values=values[merged.states],
        discount=1.0,
        converged=options.accepts(bound, size, floor),
        error_bound=bound,
        iterations=len(history),
        method=method,
        message=out_of_iterations(paths.limit) if exhausted else "rounding hides the answer: absorption is too slow",
        history=tuple(history),
    )


class _ShortestPaths:
    """Totals until a merged process stops, for any amounts by pair. `fallback` is a policy that is sure to stop."""

    def __init__(self, merged: Merged, options: Options) -> None:
        process = merged.process
        self._merged, self._process, self._progress = merged, process, options.progress
        self.limit = options.iteration_limit(MAX_ITERATIONS)
        self._states = process.pair_states
        self._stop = np.array([process.state_count - 1])
        self._terms = stopping_terms(process, self._states == self._stop)
        matrix, rows = process.transition, entry_rows(process.transition)
        self._leaving = np.bincount(rows, matrix.data * (matrix.indices != self._states[rows]), process.pair_count)
        self._rounding = EPSILON * (np.diff(matrix.indptr) + FURTHER_ROUNDINGS)

        self.fallback = pairs_toward(process, np.arange(process.pair_count), self._stop)
        self.fallback[self._stop] = process.pair_count - 1
        trapped = self.fallback[merged.states] == NO_PAIR
        if trapped.any():
            raise InputError(
                f"the total cost from state {merged.given.states[int(trapped.argmax())]!r} is infinite or undefined, "
                f"as no policy leads from it to an absorbing state that costs nothing; add one, {OTHER_CRITERIA}"
            )

    def stops(self, pairs: Array) -> Array:
        """Marks the states from which this policy may stop. If all are marked, it is sure to."""
        marks = pairs_toward(self._process, pairs, self._stop) != NO_PAIR
        marks[self._stop] = True
        return np.asarray(marks)

    def totals(self, amounts: Array, pairs: Array) -> Array:
        """The expected total from each state, under a policy that is sure to stop."""
        values = Chain(self._terms, pairs).evaluate(amounts).values
        if not np.isfinite(values).all():
            raise InputError(f"the total cost passes 1e308; count it in a larger unit, {OTHER_CRITERIA}")
        # A pair that stops is the last to count, so its total needs no linear solve, and has none of its rounding.
        return np.where(self._merged.origins[pairs] == NO_PAIR, amounts[pairs], values)

    def least(self, amounts: Array, pairs: Array, slack: Array | float = 0.0) -> tuple[Array, Array, list[float]]:
        """Policy iteration from a policy that stops: the last policy, its totals, and each total from the start.

        An action is passed over unless it saves more than rounding and its `slack`.
        """
        history: list[float] = []
        seen: set[int] = set()
        while True:
            values = self.totals(amounts, pairs)
            history.append(float(values[self._process.start]))
            self._progress(len(history), np.inf)
            seen.add(hash(pairs.tobytes()))
            residuals, rounding = self._residuals(amounts, values)
            noise = rounding + self._rounding * self._leaving * abs(values[self._states])
            best = least_in_groups(residuals + noise + slack, self._process.first_pair)
            saves = (residuals + noise + slack)[best] < np.minimum(residuals[pairs], 0)
            improved = np.where(saves, best, pairs)
            if saves.any() and not (stops := self.stops(improved)).all():
                self._refuse_loop(improved)
                improved = np.where(stops, improved, pairs)
            if hash(improved.tobytes()) in seen or len(history) == self.limit:
                return pairs, values, history
            pairs = improved

    def bound(self, pairs: Array, values: Array) -> tuple[float, Array]:
        """How far `values` may be from the optimum and from this policy's totals, and the policy that attains z."""
        residuals, rounding = self._residuals(self._process.cost, values)
        better = pairs
        for share in LEAST_MARGINS:
            margin = rounding + share * self._leaving * abs(values).max()
            # One margin covers the rounding, one is the slack, and one is left for the error in z.
            better, below, _ = self.least(residuals - 3 * margin, better, slack=margin)
            above = self.totals(residuals + 2 * margin, pairs)
            excess, excess_rounding = self._residuals(residuals - rounding, below)
            shortfall, shortfall_rounding = self._residuals(residuals + rounding, above)
            if (excess >= excess_rounding).all() and (shortfall <= -shortfall_rounding)[pairs].all():
                return float(max(abs(below).max(), abs(above).max())), better
        return np.inf, better

    def _residuals(self, amounts: Array, values: Array) -> tuple[Array, Array]:
        """The residual of every pair, and a bound on its rounding."""
        change, size = expected_change(self._process.transition, self._states, values)
        return amounts + change, self._rounding * (abs(amounts) + size)

    def _refuse_loop(self, pairs: Array) -> None:
        """Raise InputError if this policy has a cycle whose costs are not all zero, and whose mean is not positive."""
        process, given = self._process, self._merged.given
        chain = Chain(terms_of(process, None), pairs)
        mean, size = chain.evaluate(process.cost).levels, chain.evaluate(abs(process.cost)).levels
        paying = (chain.classes >= 0) & (process.cost[pairs] != 0)
        earning = paying & (mean < -CANCELLED * size)
        faulty = earning if earning.any() else paying & (mean <= CANCELLED * size)
        if not faulty.any():
            return
        action = given.pair_name(int(self._merged.origins[pairs[faulty.argmax()]]))
        if earning.any():
            fault = f"is infinite: a policy can take {action} again and again, and gain without limit"
        else:
            fault = (
                f"is undefined: a policy can take {action} again and again, in a loop whose costs and rewards cancel"
            )
        total = "reward" if given.maximise else "cost"
        raise InputError(f"the total {total} {fault}; break that loop, {OTHER_CRITERIA}")
