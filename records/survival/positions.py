"""Plotting positions: the share failed by each age of failure, for a probability plot.

With d units failing out of n at risk at each such age, the Herd-Johnson estimate of survival is

    S = product of (n + 1 - d) / (n + 1)

Among N units that were all seen from new, (N + 1)(1 - S) is Johnson's adjusted rank, and Benard's median rank is
(rank - 0.3) / (N + 0.4). With late entry there is no one N, so the position is 1 - S itself, the mean rank. Failures in
intervals are placed by Turnbull's estimate.

Records say nothing of the ages at which no unit was watched, such as those before the first entry. The hazard over such
ages is taken from the fitted line, which would otherwise lie above every later point.
"""

import attrs
import numpy as np

from ...mdp.numerics.arrays import Array
from ..histories.lives import Records
from .intervals import found_failed
from .nonparametric import RiskSets, window
from .plain import WeibullLine
from .turnbull import TOLERANCE, turnbull

BENARD_OFFSET = 0.3


@attrs.frozen(eq=False)
class Positions:
    """The points of a probability plot: `ages`, and the cumulative `hazards` there, -log(1 - share failed).

    `method` names the positions. `unseen` has the start and the stop of each span of age that was taken from the line.
    """

    ages: Array
    hazards: Array
    method: str
    unseen: Array


def plotting_positions(records: Records, line: WeibullLine) -> Positions:
    """A point for each age of failure, at the middle rank of those that failed then."""
    enters_late = bool(records.entry.any())
    since = window(records)[0] if enters_late else 0.0
    if found_failed(records).any():
        method = "Turnbull's estimate"
        _, ages, survival = turnbull(records, since)
        # Weibull paper has no place for a share of 0 or 1, and a span in which none failed is no point.
        shown = (survival > 0) & (survival < (1 - TOLERANCE) * np.r_[1, survival[:-1]])
        ages, hazards = ages[shown], -np.log(survival[shown])
    else:
        method = "mean ranks" if enters_late else "median ranks"
        ages, hazards = _herd_johnson(records, since)
        if not enters_late:
            units = records.counts.sum()
            ranks = -(units + 1) * np.expm1(-hazards)
            hazards = -np.log1p(-(ranks - BENARD_OFFSET) / (units + 1 - 2 * BENARD_OFFSET))
    unseen = _unseen(records, since)
    borrowed = np.r_[0, np.cumsum(line.hazards(unseen[:, 1]) - line.hazards(unseen[:, 0]))]
    return Positions(ages, hazards + borrowed[np.searchsorted(unseen[:, 1], ages)], method, unseen)


def _unseen(records: Records, since: float) -> Array:
    """The span of age up to `since`, and each later one in which no unit was watched, as rows of start and stop."""
    kept = records.age > since
    order = np.argsort(records.entry[kept])
    entries = np.maximum(records.entry[kept][order], since)
    reached = np.r_[0, np.maximum.accumulate(records.age[kept][order])[:-1]]  # by the units that entered earlier
    return np.asarray(np.column_stack([reached, entries])[reached < entries])


def _herd_johnson(records: Records, since: float) -> tuple[Array, Array]:
    """The failure ages after `since`, and -log S at the middle failure of each."""
    failed = records.failed & (records.age > since) & (records.age > records.entry)
    ages, which = np.unique(records.age[failed], return_inverse=True)
    failing = np.bincount(which, records.counts[failed], len(ages))
    places = RiskSets(records.start, records.stop, ages).at_risk(records.weights) + 1
    steps = -np.log1p(-failing / places)
    return ages, np.cumsum(steps) - steps - np.log1p(-(failing + 1) / 2 / places)
