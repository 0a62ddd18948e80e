"""Exact evaluation of a policy, a bound on its distance from the optimum, and policy improvement.

This is one step of policy iteration, and the other solvers use it to bound the error of their answers. At the policy's
own gains and values, its residual rates (see `bellman.operator`) are zero but for rounding. So

    error <= max(largest |own rate|, -(least rate of any action)) + rounding

which under a discount is multiplied by the largest `shift`.

Where gains differ between states, the multichain optimality equations apply. The first is

    min over a of  sum_j p(j | s, a) (g(j) - g(s)) = 0

and the sum is called `gain_change` here. The second compares residuals, among the actions that attain the first.
"""

import attrs
import numpy as np

from ..mdp import Solution
from ..mdp.evaluation.chain import Chain, PolicyValue
from ..mdp.evaluation.equation import Terms
from ..mdp.numerics.arrays import EPSILON, Array, entry_rows, expected_change, least_in_groups
from ..mdp.pairs.end_components import NO_PAIR
from .bellman.pairs import RESIDUAL_ROUNDING, VALUE_ROUNDING, PairOperator
from .options import ROUNDING_TOLERANCE, Options

# Gains this close, as a share of their size, may be equal. Each comes from a linear solve, hence the wide margin.
GAIN_ROUNDING = 64 * EPSILON


@attrs.frozen(eq=False)
class Improvement:
    """A policy with its values and its bound, and the next policy to try, which is the same if no action is better.

    It is `doubtful` if rounding may have hidden a better action, or made a worse one seem better.
    """

    solution: Solution
    improved: Array
    doubtful: bool = False


def improve_policy(operator: PairOperator, pairs: Array, options: Options) -> Improvement:
    """Evaluate a policy exactly, bound its distance from the optimum, and improve it.

    Parameters
    ----------
    operator : PairOperator
        The process and its criterion.
    pairs : array
        The pair that the policy chooses in each state.
    options : Options
        Decides whether the bound counts as converged.
    """
    terms = operator.terms
    process = terms.process
    evaluated = Chain(terms, pairs).evaluate_in_floats(process.cost)
    gains, values = evaluated.gains, evaluated.values
    levels = values if gains is None else gains
    weight = operator.weight[pairs]
    own_residuals, size = terms.residuals(pairs, values, gains)
    own_rates = own_residuals / weight

    multichain = gains is not None and bool(np.ptp(gains) > 0)
    if multichain:
        best_pairs, best_rates, gain_lowering = _multichain_step(operator, evaluated)
    else:
        step = operator.step(values, gains)
        best_pairs, best_rates = step.pairs, step.rates
        gain_lowering = None

    rounding = RESIDUAL_ROUNDING * float((size / weight).max())
    bound = max(float(abs(own_rates).max()), -float(best_rates.min())) + rounding + evaluated.gain_error
    if gain_lowering is None:
        noise = VALUE_ROUNDING * (size + abs(values)) / weight + abs(own_rates)
        improved = np.where(best_rates < own_rates - noise, best_pairs, pairs)
    else:  # a lower gain comes first, and may be as low as that of the best class
        improved = np.where(gain_lowering == NO_PAIR, pairs, gain_lowering)
        bound += float(np.ptp(levels))

    error_per_rate = float(np.max(operator.shift)) if gains is None else 1.0
    error_bound = bound * error_per_rate
    rounding_floor = 2 * (operator.resolution(values) + rounding) * error_per_rate
    solution = Solution(
        process=process,
        pairs=pairs,
        cost_values=values,
        cost_gains=gains,
        discount=terms.discount,
        converged=gain_lowering is None and options.accepts(error_bound, float(abs(levels).max()), rounding_floor),
        error_bound=error_bound,
        iterations=1,
        message="rounding hides the answer: some states are almost cut off, or the discount is too near 1",
        history=(float(levels[process.start]),),
    )
    size_of_answer = float(abs(levels).max())
    if np.array_equal(improved, pairs):
        # The probability of reaching a better class can be too small to show in any gain.
        doubtful = multichain or error_bound > options.tolerance * size_of_answer
    else:
        doubtful = evaluated.error > ROUNDING_TOLERANCE * size_of_answer
    return Improvement(solution, improved, doubtful)


def _multichain_step(operator: PairOperator, evaluated: PolicyValue) -> tuple[Array, Array, Array | None]:
    """The Bellman step where gains differ between states.

    Returns each state's best pair among those that do not raise the gain, that pair's residual rate, and each state's
    pair that lowers the gain most, or `NO_PAIR`. The last array is None if no state has such a pair.
    """
    terms = operator.terms
    process = terms.process
    gains = evaluated.gains
    assert gains is not None
    gain_change, noise = _gain_changes(terms, gains, evaluated.gain_error)

    residuals, _ = terms.residuals(np.arange(process.pair_count), evaluated.values, gains)
    rates = residuals / operator.weight
    rates[gain_change > noise] = np.inf
    best = least_in_groups(rates, process.first_pair)

    gain_change[gain_change >= -noise] = 0
    if not gain_change.any():
        return best, rates[best], None
    steepest = least_in_groups(gain_change, process.first_pair)
    return best, rates[best], np.where(gain_change[steepest] < 0, steepest, NO_PAIR)


def _gain_changes(terms: Terms, gains: Array, gain_error: float) -> tuple[Array, Array]:
    """Each pair's expected change in gain, and how much of it may be numerical error."""
    states = terms.process.pair_states
    gain_change, _ = expected_change(terms.transition, states, gains)
    # Only the steps that change the gain add error, so that even a 1e-9 probability of a better class is seen.
    rows = entry_rows(terms.transition)
    after = gains[terms.transition.indices]
    before = gains[states][rows]
    error = GAIN_ROUNDING * (abs(after) + abs(before)) + 2 * gain_error
    chances = np.where(after != before, terms.transition.data, 0.0)
    return gain_change, np.bincount(rows, chances * error, terms.process.pair_count)
