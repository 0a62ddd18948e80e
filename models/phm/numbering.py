"""The numbering of the states and the state-action pairs of the proportional hazards process.

States come in this order:

    "new"                      takes no time, and draws the first condition
    the trusted copies         one for each starting condition, if there are several
    (inspection, condition)    row by row

A new unit in a bad condition may be rejected at once. If every new unit could be, the process would have a cycle that
takes no time. So one starting condition, called trusted, is always accepted: its first state cannot replace at once.
That loses nothing, since a policy with a finite cost rate accepts some starting condition. Which one to trust is a
decision like any other. "new" has an install action for each, which leads to the trusted copy of that condition's first
state, and to the ordinary first states of the others. With one starting condition there is no choice and no copy: its
first state is trusted.
"""

import numpy as np

from ...mdp.numerics.arrays import Array
from ...mdp.pairs.labels import GridLabels

NEW = 0  # the number of the state "new"


class StateNumbers:
    """The states for this many inspections, where `start` is the probability that a new unit is in each condition.

    A state in service is any but "new".

    Attributes
    ----------
    starts : array
        The conditions in which a new unit may be. Install action i takes `starts[i]` on trust.
    copied : array
        The conditions that have a trusted copy: all of `starts`, or none.
    trusted : array
        The state that install action i trusts.
    count : int
        The number of states.
    """

    def __init__(self, inspections: int, start: Array) -> None:
        self._start = start
        self._shape = inspections, len(start)
        self.starts = np.flatnonzero(start)
        self.copied = self.starts if len(self.starts) > 1 else self.starts[:0]
        self._copies = self.at_place(np.arange(len(self.copied)))
        self._first_ordinary = NEW + 1 + len(self.copied)
        self.trusted = self._copies if len(self.copied) else self.number(0, self.starts)
        self.count = self._first_ordinary + inspections * len(start)

    def number(self, inspections: Array | int, conditions: Array) -> Array:
        """The ordinary state for each inspection and condition."""
        return np.asarray(self._first_ordinary + inspections * len(self._start) + conditions)

    def locate(self, states: Array) -> tuple[Array, Array]:
        """The inspection and the condition of each of these states in service."""
        inspections, conditions = np.divmod(states - self._first_ordinary, len(self._start))
        is_copy = states < self._first_ordinary
        inspections[is_copy] = 0
        conditions[is_copy] = self.copied[self.place(states[is_copy])]
        return inspections, conditions

    def copy_of(self, conditions: Array) -> Array:
        """The trusted copy for each of these conditions, which must be among `copied`."""
        return np.asarray(self._copies[np.searchsorted(self.copied, conditions)])

    @staticmethod
    def place(states: Array) -> Array:
        """Where these states stand in an array with an entry for each state in service."""
        return states - (NEW + 1)

    @staticmethod
    def at_place(places: Array) -> Array:
        """The inverse of `place`."""
        return places + (NEW + 1)

    def in_service(self, table: Array) -> Array:
        """From `table[inspection, condition, ...]`, an entry for each state in service. It may be a view."""
        ordinary = table.reshape(-1, *table.shape[2:])
        if not len(self.copied):
            return ordinary
        return np.concatenate([table[0, self.copied], ordinary])

    def table(self, amounts: Array) -> Array:
        """From an entry for each state in service, a view [inspection, condition] of the ordinary states' entries."""
        return amounts[len(self.copied) :].reshape(self._shape)

    def installs(self) -> tuple[Array, Array]:
        """The next states of each install action, in rising order, and their probabilities. Row i is for action i."""
        targets = np.tile(self.number(0, self.starts), (len(self.starts), 1))
        np.fill_diagonal(targets, self.trusted)
        order = np.argsort(targets, axis=1)
        return np.take_along_axis(targets, order, axis=1), self._start[self.starts][order]

    def install_names(self) -> list[str]:
        """The label of each install action."""
        if not len(self.copied):
            return ["install"]
        return [f"install, trusting condition {condition}" for condition in self.copied]

    def labels(self) -> GridLabels:
        """The label of each state."""
        return GridLabels(self._shape, ["new", *(f"trusted in condition {condition}" for condition in self.copied)])


class PairNumbers:
    """The pairs: first the install actions of "new", then "keep" and "replace" for each state in service in turn.

    Attributes
    ----------
    installs, keeps, replacements : slice
        Where each kind of pair stands in an array with an entry for each pair.
    count : int
        The number of pairs.
    """

    ACTIONS = ("keep", "replace")
    KEEP = ACTIONS.index("keep")
    REPLACE = ACTIONS.index("replace")

    def __init__(self, states: StateNumbers) -> None:
        self._states = states
        self._install_count = len(states.starts)
        self._stride = len(self.ACTIONS)
        self.count = self._install_count + self._stride * (states.count - 1)
        self.installs = slice(0, self._install_count)
        self.keeps = slice(self._install_count + self.KEEP, None, self._stride)
        self.replacements = slice(self._install_count + self.REPLACE, None, self._stride)

    def number(self, states: Array, action: int) -> Array:
        """The pair that takes `action`, `KEEP` or `REPLACE`, in each of these states in service."""
        return np.asarray(self._install_count + self._stride * self._states.place(states) + action)

    def state_of(self, pairs: Array) -> Array:
        """The state of each of these pairs, none of which is an install action."""
        return self._states.at_place((pairs - self._install_count) // self._stride)

    def first_pairs(self) -> Array:
        """The first pair of each state, and then the number of pairs."""
        return np.asarray(np.r_[0, np.arange(self._install_count, self.count + 1, self._stride)])

    def policy(self, install: int, replaced: Array) -> Array:
        """The pair taken in each state, from an install action and whether each state in service replaces."""
        first_pairs = np.arange(self._install_count, self.count, self._stride)
        return np.asarray(np.r_[install, first_pairs + np.where(replaced, self.REPLACE, self.KEEP)])

    def decisions(self, policy: Array) -> tuple[int, Array]:
        """The inverse of `policy`."""
        actions = (policy[NEW + 1 :] - self._install_count) % self._stride
        return int(policy[NEW]), actions == self.REPLACE

    def actions(self) -> tuple[Array, tuple[str, ...]]:
        """The action of each pair as a code, and the name for each code."""
        names = (*self.ACTIONS, *self._states.install_names())
        codes = np.empty(self.count, np.int8 if len(names) <= np.iinfo(np.int8).max else np.int32)
        codes[self.keeps] = self.KEEP
        codes[self.replacements] = self.REPLACE
        codes[self.installs] = np.arange(len(self.ACTIONS), len(names))
        return codes, names
