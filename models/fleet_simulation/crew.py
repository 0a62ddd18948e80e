"""A constraint on each period's planned work, and the order in which units get its slots."""

from collections.abc import Sequence

import attrs
import numpy as np

from ...mdp.numerics.arrays import Array
from .kernel import ROUNDING


@attrs.frozen(eq=False, kw_only=True)
class Crew:
    """A limit, and who goes first under it. Tables are by cohort, each as [row, condition]."""

    limit: float
    uses: Sequence[float]  # of the limit, by one replacement
    priorities: Sequence[Array]  # for each step that a unit would run while it waited
    delays: Sequence[Array]  # until the replacement of a unit that gets a slot; infinite if it wants none
    # What going without a slot, and taking one, cost against the policy that no limit holds back.
    waiting_costs: Sequence[Array]
    slot_costs: Sequence[Array]

    @property
    def room(self) -> float:
        """The limit, with a little more so that rounding never costs a slot."""
        return self.limit * (1 + ROUNDING)


def granted(replications: Array, gains: Array, uses: Array, spare: Array) -> Array:
    """Which claims get a slot: by falling gain per use, each that still fits in its replication's `spare`.

    The first three arrays are by claim. What is granted is taken from `spare`.
    """
    chosen = np.zeros(len(replications), bool)
    queue = np.lexsort((-gains / uses, replications))
    while len(queue := queue[uses[queue] <= spare[replications[queue]]]):
        replication, total = replications[queue], np.cumsum(uses[queue])
        before_replication = (total - uses[queue])[np.searchsorted(replication, replication)]
        fits = total - before_replication <= spare[replication]
        fits[np.r_[True, replication[1:] != replication[:-1]]] = True  # as was just checked, whatever the sums round to
        chosen[queue[fits]] = True
        spare -= np.bincount(replication[fits], uses[queue[fits]], len(spare))
        queue = queue[~fits]
    return chosen
