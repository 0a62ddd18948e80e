"""A partially observable Markov decision process (POMDP), whose sojourns may differ in length.

After action a in state s, the next state j has probability p(j | s, a), and observation o then has probability
q(o | a, j). The belief b, which is the probability of each state, is updated by Bayes' rule:

    b'(j) = q(o | a, j) sum_s b(s) p(j | s, a) / P(o | b, a)
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from copy import copy
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..errors import InputError, suggestion
from ..evaluation import present_value
from ..numerics.arrays import Array, Sparse
from ..pairs.labels import state_number
from ..process import SMDP

# Beliefs are dense, and so is the table of observations by action and state. These limits keep both well within memory.
MAX_STATES = 5_000
MAX_OBSERVATION_ENTRIES = 20_000_000
# Probabilities may miss a sum of 1 by this much, as when written to a few digits. They are then rescaled.
SUM_SLACK = 1e-5

Readings = ArrayLike | Mapping[Any, ArrayLike] | Callable[[Any, Any], Mapping[Any, float]]


class HiddenProcess:
    """A partially observable semi-Markov decision process (POMDP): its states are seen only through readings.

    Each action is followed by one observation, called a reading, whose probabilities depend on the action and on the
    state that it led to. A policy sees only its own actions and the readings: not the states, the costs or the lengths
    of the sojourns. `sojourn.solvers.solve` gives a `HiddenSolution`, for a total or the long-run average.

    Parameters
    ----------
    process : SMDP
        The true states and their actions, of at most 5,000 states. An action is known by its label. States that
        can give the same reading must have the same actions, or a policy could not tell which are available.
    readings : array_like, mapping or callable
        A matrix with a row for each state and a column for each reading; a mapping from each action to such a
        matrix; or a function from an action and the state that it led to, to a mapping from readings to probabilities.
    start : array_like or mapping, optional
        The probability of each state at the first decision. By default the process is known to be in its first state.
    reading_names : sequence, optional
        A label for each column of the matrices. By default the readings are numbered from 0.

    Attributes
    ----------
    process : SMDP
        As given.
    actions, readings : tuple
        The labels of the actions and of the readings.
    pairs : ndarray
        `pairs[action, state]` is the number of that pair in `process`, or -1 if the action is not available there.
    reading_chances : ndarray
        `reading_chances[action, reading, state]`.
    start : ndarray
        The initial belief.

    Raises
    ------
    InputError
        If probabilities are not valid, the process is too large or has continuous actions, or states that cannot be
        told apart have different actions.

    Examples
    --------
    A machine wears unseen, and a worn one rattles more often.

    >>> from sojourn.mdp import SMDP, Action, HiddenProcess
    >>> from sojourn.solvers import solve
    >>> def actions(state):
    ...     if state == "good":
    ...         yield Action("run", 0, {"good": 0.9, "worn": 0.1})
    ...     else:
    ...         yield Action("run", 4, {"worn": 1})
    ...     yield Action("replace", 10, {"good": 1})
    >>> machine = SMDP.explore("good", actions)
    >>> hidden = HiddenProcess(machine, [[0.8, 0.2], [0.3, 0.7]], reading_names=["quiet", "rattle"])
    >>> solution = solve(hidden, tolerance=1e-4)
    >>> solution.follow(["quiet", "quiet", "rattle", "rattle"]).action
    'replace'
    """

    def __init__(
        self,
        process: SMDP,
        readings: Readings,
        *,
        start: ArrayLike | Mapping[Any, float] | None = None,
        reading_names: Sequence[Hashable] | None = None,
    ) -> None:
        if not isinstance(process, SMDP) or process.continuous is not None:
            raise InputError("readings need an SMDP with no continuous actions; list its actions and their settings")
        self.process = process
        labels = [process.action_label(pair) for pair in range(process.pair_count)]
        numbers = {label: number for number, label in enumerate(dict.fromkeys(labels))}
        self.actions = tuple(numbers)
        check_size(process.state_count, len(self.actions), 1)
        self.pairs = np.full((len(self.actions), process.state_count), -1)
        self.pairs[[numbers[label] for label in labels], process.pair_states] = np.arange(process.pair_count)
        # Whether each action can lead to each state. Only there do its readings matter.
        self._arrives = np.array([process.transition[row[row >= 0]].sum(axis=0) > 0 for row in self.pairs])
        if callable(readings):
            self.readings, probabilities = self._from_function(readings)
        else:
            self.readings, probabilities = self._from_matrices(readings, reading_names)
        self.reading_chances = self._checked_readings(probabilities)
        self.start = self._initial_belief(start)
        self._check_available_actions()

    def valued_at(self, discount: float | None) -> "HiddenProcess":
        """The same process, with the costs that accrue during a sojourn at their present values."""
        valued = copy(self)
        valued.process = present_value.valued_at(self.process, discount)
        return valued

    def by_action(self, rows: Sparse) -> list[Sparse]:
        """A matrix with a row for each pair, as a square one for each action. A row is empty if it is unavailable."""
        padded = sparse.vstack([rows, sparse.csr_array((1, rows.shape[1]))], format="csr")
        return [sparse.csr_array(padded[pairs]) for pairs in self.pairs]

    def update(self, belief: Array, action: int, reading: int) -> Array:
        """The belief update before normalising: P(next state, reading). The action and the reading are numbers."""
        states = np.flatnonzero(belief)
        predicted = belief[states] @ self.process.transition[self.pairs[action, states]]
        return np.asarray(predicted * self.reading_chances[action, reading])

    def _from_function(self, readings: Callable[[Any, Any], Mapping[Any, float]]) -> tuple[tuple[Any, ...], Array]:
        numbers: dict[Hashable, int] = {}
        entries = []
        for action, state in np.argwhere(self._arrives).tolist():
            given = readings(self.actions[action], self.process.states[state])
            if not isinstance(given, Mapping):
                raise InputError(f"{self._place(action, state)} are {given!r}; return a mapping to their chances")
            for name, probability in given.items():
                entries.append((action, numbers.setdefault(name, len(numbers)), state, probability))
        check_size(self.process.state_count, len(self.actions), len(numbers))
        probabilities = np.zeros((len(self.actions), len(numbers), self.process.state_count))
        for action, reading, state, probability in entries:
            probabilities[action, reading, state] = _numbers(probability, self._place(action, state))
        return tuple(numbers), probabilities

    def _from_matrices(self, readings: Any, names: Sequence[Hashable] | None) -> tuple[tuple[Any, ...], Array]:
        if isinstance(readings, Mapping):
            for action in readings:
                if action not in self.actions:
                    raise InputError(f"readings names the action {action!r}; {suggestion(action, self.actions)}")
            for action in self.actions:
                if action not in readings:
                    raise InputError(f"readings has no matrix for the action {action!r}; give one for every action")
            matrices = [_numbers(readings[action], "readings") for action in self.actions]
        else:
            matrices = [_numbers(readings, "readings")] * len(self.actions)
        if names is None:
            names = range(np.atleast_1d(matrices[0]).shape[-1])
        if len(set(names)) < len(names):
            raise InputError(f"reading_names is {names!r}; give each reading a name of its own")
        shape = (self.process.state_count, len(names))
        for matrix in matrices:
            if matrix.shape != shape:
                raise InputError(
                    f"readings has shape {matrix.shape}; give {shape}: a row for each state, a column for each reading"
                )
        check_size(shape[0], len(self.actions), shape[1])
        return tuple(names), np.array([matrix.T for matrix in matrices])

    def _checked_readings(self, probabilities: Array) -> Array:
        totals = probabilities.sum(axis=1)
        valid = (probabilities >= 0).all(axis=1) & (abs(totals - 1) <= SUM_SLACK)
        for action, state in np.argwhere(self._arrives & ~valid)[:1]:
            raise InputError(
                f"{self._place(action, state)} have the chances {probabilities[action, :, state]}; "
                "give numbers from 0 to 1 that sum to 1"
            )
        scaled = np.zeros(probabilities.shape)
        return np.asarray(np.divide(probabilities, totals[:, None], out=scaled, where=self._arrives[:, None]))

    def _initial_belief(self, start: ArrayLike | Mapping[Any, float] | None) -> Array:
        belief = np.zeros(self.process.state_count)
        if start is None:
            belief[self.process.start] = 1
        elif isinstance(start, Mapping):
            for state, probability in start.items():
                belief[state_number(self.process.states, state)] = _numbers(probability, "start")
        else:
            belief = _numbers(start, "start")
        if belief.shape != (self.process.state_count,) or (belief < 0).any() or not abs(belief.sum() - 1) <= SUM_SLACK:
            raise InputError(f"start is {belief}; give a chance for each of the states, with a sum of 1")
        return np.asarray(belief / belief.sum())

    def _check_available_actions(self) -> None:
        """Refuse a process in which a belief could hold two states with different actions."""
        available = self.pairs >= 0
        if available.all():
            return
        kinds = np.unique(available, axis=1, return_inverse=True)[1].ravel()
        for probabilities in (self.start, *self.reading_chances.reshape(-1, len(kinds))):
            states = np.flatnonzero(probabilities)
            for other in states[kinds[states] != kinds[states[:1]]][:1]:
                action = self.actions[int((available[:, states[0]] != available[:, other]).argmax())]
                first, second = self.process.states[int(states[0])], self.process.states[int(other)]
                raise InputError(
                    f"the states {first!r} and {second!r} cannot always be told apart, but only one has the action "
                    f"{action!r}; give both the same actions, or readings that they do not share"
                )

    def _place(self, action: int, state: int) -> str:
        return f"the readings in state {self.process.states[int(state)]!r} after action {self.actions[action]!r}"

    def __repr__(self) -> str:
        counts = self.process.state_count, len(self.actions), len(self.readings)
        return "HiddenProcess({} states, {} actions, {} readings)".format(*counts)


def check_size(states: int, actions: int, readings: int) -> None:
    """Raise InputError if a POMDP with these counts is beyond the limits."""
    if states > MAX_STATES:
        raise InputError(f"there are {states:,} hidden states, and the limit is {MAX_STATES:,}; merge some")
    if states * actions * readings > MAX_OBSERVATION_ENTRIES:
        raise InputError(
            f"{states:,} states x {actions:,} actions x {readings:,} readings is over the limit of "
            f"{MAX_OBSERVATION_ENTRIES:,}; merge some"
        )


def _numbers(given: Any, place: str) -> Array:
    try:
        return np.asarray(given.toarray() if sparse.issparse(given) else given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{place}: {given!r} cannot be read as chances; give numbers, in rows of one length") from None
