"""The process over a grid of beliefs, whose least cost rate is a lower bound on that of any policy.

A state is (inspection k, belief b). Its costs and times are those of the conditions, averaged over b:

    v(k, b) = min of
        keep:     b . (cost - g time) + sum over beliefs c of moves_k[b, c] v(k + 1, c)
        replace:  b . (cost(d) - g time(d)),    after a delay d

with v(new) = 0. To share a belief among corners whose mean it is, is to give the owner one more clue to the condition.
A clue may be ignored, so it cannot raise the least cost.

In variant 1 the derivative in d is the sum over z of b[z] R(z, d) (K h(t, z) - g), so a delay can only be best at zero
or where that rises through zero. As in `numbering`, one belief of a new unit is taken on trust.
"""

from functools import cached_property

import attrs
import numpy as np
from scipy import sparse

from ....mdp import SMDP, ContinuousActions, Effects, Prices, Solution
from ....mdp.numerics.arrays import Array, frozen
from ....mdp.numerics.roots import upward_roots
from ...renewal.timing import average_gain
from ..hazards import TINY
from ..numbering import NEW
from ..process import Replacements
from .grid import BeliefGrid


@attrs.frozen(eq=False, slots=False)
class BeliefReplacements(ContinuousActions):
    """The decisions at each belief of a grid.

    After "new" the states are the trusted copies of the first beliefs, and then the beliefs by inspection. A state's
    `place` is its number among those. The pairs are the installs, and then "keep" and "replace" for each place.
    """

    actions: Replacements
    grid: BeliefGrid

    @property
    def _installs(self) -> int:
        return len(self.grid.start)

    @cached_property
    def _beliefs(self) -> Array:
        """The belief at each place."""
        return np.vstack([self.grid.beliefs[0], *self.grid.beliefs])

    @cached_property
    def _steps(self) -> Array:
        """The inspection at each place."""
        counts = [len(beliefs) for beliefs in self.grid.beliefs]
        return np.concatenate([np.zeros(self._installs, int), np.repeat(np.arange(len(counts)), counts)])

    def _keeping(self, places: Array) -> Array:
        return np.asarray(self._installs + 2 * places)

    def _replacing(self, places: Array) -> Array:
        return np.asarray(self._keeping(places) + 1)

    def _place_of(self, pairs: Array) -> Array:
        return np.asarray((pairs - self._installs) // 2)

    @cached_property
    def _first_delays(self) -> Array:
        """The delay of "replace" at each place, before a solver has set any."""
        return np.where(np.arange(len(self._steps)) < self._installs, self.actions.lattice.interval, 0.0)

    def process(self) -> SMDP:
        """The process, with every delay at zero except those of the trusted states, which are one interval."""
        places = np.arange(len(self._steps))
        kept, replaced = self.actions.kept(), self.effects(self._replacing(places), self._first_delays)

        def by_pair(install: float, keep: Array | float, replace: Array | float) -> Array:
            amounts = np.full(self._installs + 2 * len(places), install)
            amounts[self._keeping(places)] = keep
            amounts[self._replacing(places)] = replace
            return amounts

        def averaged(table: Array) -> Array:
            return np.asarray((self._beliefs * table[self._steps]).sum(axis=1))

        ending = averaged(self.actions.lattice.ending_table())
        process = SMDP.from_pairs(
            state=by_pair(NEW, places + 1, places + 1).astype(int),
            cost=by_pair(0.0, averaged(kept.cost), replaced.cost),
            transition=self._transition(by_pair(0.0, ending, 1.0)),
            sojourn=by_pair(0.0, averaged(kept.sojourn), replaced.sojourn),
        )
        if not self.actions.anytime:
            return process
        return attrs.evolve(process, continuous=self, parameters=frozen(by_pair(np.nan, np.nan, self._first_delays)))

    def _transition(self, renewing: Array) -> sparse.csr_array:
        """The chance [pair, next state], given each pair's chance of leading to "new"."""
        count = self._installs
        firsts = np.searchsorted(self._steps, np.arange(len(self.grid.beliefs)))
        firsts[0] = count
        install, belief = np.divmod(np.arange(count**2), count)
        # Each part holds pairs, the places to which they lead, and the chances.
        parts = [(install, np.where(install == belief, belief, count + belief), self.grid.start[belief])]
        for step, moves in enumerate(self.grid.moves):
            origins = np.repeat(np.arange(moves.shape[0]), np.diff(moves.indptr))
            for first in (firsts[step],) if step else (0, firsts[0]):  # the trusted copies move as their originals
                parts.append((self._keeping(first + origins), firsts[step + 1] + moves.indices, moves.data))
        pairs, places, chances = (np.concatenate(column) for column in zip(*parts, strict=True))
        entries = np.r_[pairs, np.arange(len(renewing))], np.r_[places + 1, np.full(len(renewing), NEW)]
        return sparse.csr_array((np.r_[chances, renewing], entries), (len(renewing), len(self._steps) + 1))

    def effects(self, pairs: Array, parameters: Array) -> Effects:
        """What each of these "replace" pairs does, with the matching delay."""
        places = self._place_of(pairs)
        spells = self.actions.replaced_in_any_condition(self._steps[places], parameters)
        beliefs = self._beliefs[places]
        return Effects((beliefs * spells.cost).sum(axis=1), (beliefs * spells.sojourn).sum(axis=1))

    def candidates(self, prices: Prices) -> tuple[Array, Array]:
        """The pairs and delays that may be best at these prices: the crossings, and zero where it is allowed."""
        assert prices.process.parameters is not None
        places, delays = self._crossings(average_gain(prices) + self.actions.interest)
        moved = np.flatnonzero(prices.process.parameters > 0)
        moved = moved[self._place_of(moved) >= self._installs]
        return np.r_[self._replacing(places), moved], np.r_[delays, np.zeros(len(moved))]

    def _crossings(self, limit: float) -> tuple[Array, Array]:
        """Each place and delay at which the mean of K h, over the units still working, rises through `limit`."""
        lattice = self.actions.lattice
        ages = np.union1d(lattice.search_ages, lattice.ages[1:])
        above = lattice.hazards.weighted(self.actions.extra_costs, ages[:, None]) >= limit
        # A mean can only cross where some condition is below the limit, and some condition is above it a moment later.
        turns = np.flatnonzero(~above[:-1].all(axis=1) & above[1:].any(axis=1))
        turn_steps = np.searchsorted(lattice.ages, ages[turns], side="right") - 1
        brackets = [(np.zeros(0, int), np.zeros(0), np.zeros(0))]
        for step in np.unique(turn_steps):
            begin, end = np.searchsorted(self._steps, [step, step + 1])
            within = turns[turn_steps == step]
            delays = ages[within[0] : within[-1] + 2] - lattice.ages[step]
            rising = self._excess(self._beliefs[begin:end, None], lattice.ages[step], delays[:, None], limit) >= 0
            beliefs, points = np.nonzero(~rising[:, :-1] & rising[:, 1:])
            brackets.append((begin + beliefs, delays[points], delays[points + 1]))
        places, low, high = (np.concatenate(column) for column in zip(*brackets, strict=True))
        beliefs, inspected = self._beliefs[places], lattice.ages[self._steps[places], None]
        return places, upward_roots(lambda at: self._excess(beliefs, inspected, at[:, None], limit), low, high)

    def _excess(self, beliefs: Array, inspected: Array, delays: Array, limit: float) -> Array:
        """The mean of K h less `limit`. The arguments broadcast, with conditions along the last axis."""
        hazards = self.actions.lattice.hazards
        alive = beliefs * (np.exp(-hazards.gained(inspected, delays)) + TINY)
        risk = hazards.weighted(self.actions.extra_costs, inspected + delays)
        return np.asarray((alive / alive.sum(axis=-1, keepdims=True) * risk).sum(axis=-1) - limit)

    def delays(self, solution: Solution) -> list[Array]:
        """For each inspection, the solution's delay at each belief. It is infinite for keeping."""
        replacing = self._replacing(np.arange(len(self._steps)))
        settings = solution.process.parameters
        delays = self._first_delays if settings is None else settings[replacing]
        delays = np.where(solution.pairs[NEW + 1 :] == replacing, delays, np.inf)
        trusted = solution.pairs[NEW]
        delays[self._installs + trusted] = delays[trusted]
        return np.split(delays[self._installs :], np.cumsum([len(beliefs) for beliefs in self.grid.beliefs[:-1]]))
