"""The step of `error_bounds` in decimal arithmetic, for policies that floating point cannot tell apart.

The residuals are then known to dozens of digits. What is left in the bound is the rounding of the model's own
numbers: each probability and each discount may be off in its last bit, which moves a level by no more than

    rounding * states * (the level that the same policy has when every cost is made positive)
"""

from decimal import localcontext

import numpy as np
from scipy import sparse

from ..mdp import Solution
from ..mdp.evaluation.chain import Chain
from ..mdp.evaluation.equation import Terms
from ..mdp.evaluation.precise import MOST_ENTRIES, ZERO, Numbers, PreciseValue, decimal_rows, decimals, rounded
from ..mdp.numerics.arrays import EPSILON, Array, least_in_groups
from .bellman.pairs import PairOperator
from .error_bounds import Improvement
from .options import Options

INPUT_ROUNDING = 4 * EPSILON
LARGEST_VALUE = float(np.finfo(float).max)


def improve_policy_precisely(operator: PairOperator, pairs: Array, options: Options) -> Improvement | None:
    """As `improve_policy`; None if the process is too large."""
    terms, process = operator.terms, operator.terms.process
    chain = Chain(terms, pairs).precise if terms.transition.nnz <= MOST_ENTRIES else None
    if chain is None:
        return None
    exact = chain.evaluate(process.cost[pairs])
    gain_changes, residuals = _clear_changes(terms, exact)
    gain_falls = min(gain_changes) < 0
    if gain_falls:
        keys = _ranks(gain_changes)
    else:
        keys = np.where([change > 0 for change in gain_changes], np.inf, _ranks(residuals))
    best = least_in_groups(keys, process.first_pair)
    improved = np.where(keys[best] < 0, best, pairs)

    gains = None if exact.gains is None else rounded(exact.gains)
    values = rounded(exact.values)
    levels = values if gains is None else gains
    positive = chain.evaluate(abs(process.cost[pairs]))
    rounding = INPUT_ROUNDING * process.state_count * float(max(positive.gains or positive.values))
    optimal, in_range = np.array_equal(improved, pairs), bool(np.isfinite(values).all())
    bound = rounding
    if not optimal:
        with np.errstate(over="ignore"):
            least_rate = float((rounded(residuals) / operator.weight).min())
        bound += float(np.ptp(gains)) - least_rate if gains is not None else -least_rate * float(np.max(operator.shift))
    solution = Solution(
        process=process,
        pairs=pairs,
        cost_values=values.clip(-LARGEST_VALUE, LARGEST_VALUE),
        cost_gains=gains,
        discount=terms.discount,
        converged=optimal and in_range and options.accepts(bound, float(abs(levels).max()), rounding),
        error_bound=bound,
        iterations=1,
        message="costs and rewards cancel to within rounding" if in_range else "the relative values pass 1e308",
        history=(float(levels[process.start]),),
    )
    return Improvement(solution, improved)


def _clear_changes(terms: Terms, exact: PreciseValue) -> tuple[Numbers, Numbers]:
    """Each pair's expected change in gain, and its residual. Either is zero where rounding could explain it."""
    process = terms.process
    rows = decimal_rows(sparse.diags_array(terms.expected_discount) @ terms.transition, process.pair_states)
    gains, values = exact.gains, exact.values
    pairs = zip(process.pair_states.tolist(), rows, decimals(process.cost), decimals(terms.effective_time), strict=True)
    gain_changes, residuals = [], []
    with localcontext(prec=exact.digits):
        for state, row, cost, time in pairs:
            gain_change = ZERO
            if gains is not None:
                gain_change += sum(chance * (gains[target] - gains[state]) for target, chance in row.items())
            residual = cost - time * (gains or values)[state]
            residual += sum(chance * (values[target] - values[state]) for target, chance in row.items())
            gain_changes.append(gain_change if abs(gain_change) > exact.gain_noise else ZERO)
            residuals.append(residual if abs(residual) > exact.value_noise + exact.gain_noise * time else ZERO)
    return gain_changes, residuals


def _ranks(numbers: Numbers) -> Array:
    """Floats with the same signs and the same order, which no size can overflow."""
    distinct = sorted({ZERO, *numbers})
    rank = {number: place for place, number in enumerate(distinct)}
    return np.array([rank[number] - rank[ZERO] for number in numbers], float)
