"""Positive weights that stand for the effective times in the Bellman step.

The step divides each residual by a time. An effective time of zero would break that division, and a tiny one would
stall value iteration, whose stride is the least of them. So time is moved between pairs that follow one another. In
the symbols of `mdp.evaluation.equation`, and with any number n(s) for each state, let

    w(s, a) = t(s, a) + n(s) - b(s, a) sum_j p(j | s, a) n(j)

Here w is `weight` and n is `time_offset`: the time that the pairs of state s take over from the pairs that lead to
it. The offsets cancel along a path, so every policy has the same gain with w as with t.

To make every weight at least some target, n must satisfy

    n(s) >= target + max over a of  b(s, a) sum_j p(j | s, a) n(j) - t(s, a)

Iterating this from zero finds such an n, unless some policy's pairs last less than the target on average.
"""

import numpy as np

from ...mdp.errors import InputError
from ...mdp.evaluation.equation import Terms
from ...mdp.numerics.arrays import Array, compact, frozen

# Shares of the median effective time. Times down to BRIEF slow the iteration too little to be worth correcting.
BRIEF = 1 / 4
FIRST_TARGET = 1 / 2
LEAST_TARGET = 1e-30  # far below what floating point can add to a typical time
# A target that is not reached is divided by this, and the next is given twice as many rounds.
TARGET_DIVISOR = 4
# A round carries time one pair further along a run of brief pairs. Most runs are short.
FIRST_ROUNDS = 16
MAX_ROUNDS = 4096


def positive_weights(terms: Terms) -> tuple[Array, Array | float]:
    """The weight of each pair, and the time offset of each state. The offset is 0 if the times serve as they are."""
    effective_time = compact(terms.effective_time)
    shortest = effective_time.min()
    positive = effective_time[effective_time > 0]
    typical = float(np.median(positive)) if len(positive) else 0.0
    if shortest >= BRIEF * typical > 0:
        return terms.effective_time, 0.0
    target = FIRST_TARGET * typical
    rounds = FIRST_ROUNDS
    while target > shortest and target > LEAST_TARGET * typical:
        found = _weights_near(terms, target, rounds)
        if found is not None:
            return found
        target /= TARGET_DIVISOR
        rounds = min(2 * rounds, MAX_ROUNDS)
    if shortest > 0:
        return terms.effective_time, 0.0
    raise InputError("zero-sojourn actions can follow one another almost without end; give one of them a duration")


def _weights_near(terms: Terms, target: float, rounds: int) -> tuple[Array, Array] | None:
    """Weights of at least half the target, and their offsets. None if so many rounds do not find them."""
    process = terms.process
    time_offset = np.zeros(process.state_count)
    for _ in range(rounds):
        shortfall = terms.expected_discount * (terms.transition @ time_offset) - terms.effective_time
        needed = np.maximum(target + np.maximum.reduceat(shortfall, process.first_pair[:-1]), 0)
        if (needed - time_offset).max() <= target / 2:
            weight = np.repeat(time_offset, np.diff(process.first_pair)) - shortfall
            return frozen(weight), time_offset
        time_offset = needed
    return None
