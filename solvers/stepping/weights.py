"""Positive weights that stand for the effective times."""

from typing import Any

import numpy as np

from ...mdp.errors import InputError
from ...mdp.evaluation.equation import Terms
from ...mdp.numerics.arrays import Array, compact, frozen


def positive_weights(terms: Terms) -> tuple[Array, Any]:
    """Positive weights to stand for the clocks, and the time_offset that makes them so."""
    effective_time = compact(terms.effective_time)
    timed = effective_time[effective_time > 0]
    typical = float(np.median(timed)) if len(timed) else 0.0
    if effective_time.min() >= typical / 4 > 0:
        return terms.effective_time, 0.0
    process = terms.process
    aim, patience = typical / 2, 16
    while aim > effective_time.min() and aim > 1e-30 * typical:
        time_offset = np.zeros(process.state_count)
        for _ in range(patience):
            ahead = terms.expected_discount * (terms.transition @ time_offset) - terms.effective_time
            needed = np.maximum(aim + np.maximum.reduceat(ahead, process.first_pair[:-1]), 0)
            if (needed - time_offset).max() <= aim / 2:
                return frozen(np.repeat(time_offset, np.diff(process.first_pair)) - ahead), time_offset
            time_offset = needed
        aim, patience = aim / 4, min(2 * patience, 4096)
    if effective_time.min() > 0:
        return terms.effective_time, 0.0
    raise InputError("zero-sojourn actions can follow one another almost without end; give one of them a duration")
