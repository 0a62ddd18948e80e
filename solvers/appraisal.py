"""One policy's exact value, error bound and improvement."""

import numpy as np

from ..mdp import Solution
from ..mdp.evaluation.chain import Chain, PolicyValue
from ..mdp.numerics.arrays import EPSILON, Array, expected_change, least_in_groups
from .options import Options
from .stepping.pairs import PairOperator


def appraise(operator: PairOperator, pairs: Array, options: Options) -> tuple[Solution, Array]:
    """A policy's exact worth with a bound on its distance from the optimum, and the next policy to try."""
    terms, process = operator.terms, operator.terms.process
    worth = Chain(terms, pairs).evaluate(process.cost)
    gains, values = worth.gains, worth.values
    left, size = terms.residuals(pairs, values, gains)
    own = left / operator.weight[pairs]
    noise = 16 * EPSILON * (size + abs(values)) / operator.weight[pairs] + abs(own)
    level = abs(values if gains is None else gains)
    if gains is not None and np.ptp(gains) > 0:
        best, rates, escape = _across_classes(operator, worth)
    else:
        step = operator.step(values, gains)
        best, rates, escape = step.pairs, step.rates, None
    improved = np.where(rates < own - noise, best, pairs)
    rounding = 8 * EPSILON * float((size / operator.weight[pairs]).max())
    bound = max(float(abs(own).max()), -float(rates.min())) + rounding + worth.gain_error
    if escape is not None:
        assert gains is not None
        improved, bound = np.where(escape >= 0, escape, pairs), bound + float(np.ptp(gains))
    stretch = 1.0 if gains is not None else float(np.max(operator.shift))
    floor = 2 * (operator.resolution(values) + rounding)
    solution = Solution(
        process=process,
        pairs=pairs,
        cost_values=values,
        cost_gains=gains,
        discount=terms.discount,
        converged=escape is None and options.accepts(bound * stretch, float(level.max()), floor * stretch),
        error_bound=bound * stretch,
        iterations=1,
        message="rounding hides the answer: some states are almost cut off, or the discount is too near 1",
        history=(float((values if gains is None else gains)[process.start]),),
    )
    return solution, improved


def _across_classes(operator: PairOperator, worth: PolicyValue) -> tuple[Array, Array, Array | None]:
    """The best pairs among those that keep the gain, their rates, and any pairs that lower it (-1 for none)."""
    terms, process, gains = operator.terms, operator.terms.process, worth.gains
    assert gains is not None
    states = process.pair_states
    drift = expected_change(terms.transition, states, gains)[0]
    # Measured on the steps that change the gain, so that even a 1e-9 chance of a better class is seen.
    rows = np.repeat(np.arange(process.pair_count), np.diff(terms.transition.indptr))
    ahead, here = gains[terms.transition.indices], gains[states][rows]
    blur = terms.transition.data * (ahead != here) * (64 * EPSILON * (abs(ahead) + abs(here)) + 2 * worth.gain_error)
    blur = np.bincount(rows, blur, process.pair_count)
    rates = terms.residuals(np.arange(process.pair_count), worth.values, gains)[0] / operator.weight
    rates[drift > blur] = np.inf
    best = least_in_groups(rates, process.first_pair)
    drift[drift >= -blur] = 0
    steepest = least_in_groups(drift, process.first_pair)
    return best, rates[best], np.where(drift[steepest] < 0, steepest, -1) if drift.any() else None
