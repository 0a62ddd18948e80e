"""The proportional hazards model as a semi-Markov decision process.

A state in service is (inspection k, condition z), with two actions: keep the unit until the next inspection, or
replace it after a delay d. With F(d) the probability of failing and T(d) the expected time alive within d of the
inspection, D the interval, and P_k the matrix of conditions, the gain g and the relative values v satisfy

    v(k, z) = min of
        keep:     (C + K) F(D) - g T(D) + F(D) v(new) + (1 - F(D)) sum_y P_k[z, y] v(k + 1, y)
        replace:  C + K F(d) - g T(d) + v(new)

C is `preventive_cost`, K is `extra_cost`, and `Lattice.within` gives F and T. In variant 2 the delay is zero. In
variant 1 it is continuous. The derivative in d has the sign of K h(t, z) - g, so a delay can only be best at zero or
where K h(t, z) rises through the gain. At the horizon, to keep a unit is to run it to failure.

With several modes of failure, K F and K h are sums over the modes, each with its own K (`extra_costs`).

Under a discount rate r, F and T are discounted (see `discounted`). Putting off a replacement then earns `interest`,
r C per unit time, so "replace" costs r C T(d) less, and K h is compared with g + r C.

`numbering` explains the state "new" and the trusted states, whose delay is never zero. Outside the process a policy
is held as an array `delays[inspection, condition]`, infinite for keeping.
"""

from functools import cached_property

import attrs
import numpy as np

from ...mdp import SMDP, ContinuousActions, Effects, Prices
from ...mdp.building.checks import checked
from ...mdp.continuous_actions import with_settings
from ...mdp.evaluation.chain import Chain
from ...mdp.evaluation.equation import terms_of
from ...mdp.numerics.arrays import Array, frozen
from ..renewal.timing import average_gain
from .discounted import DiscountedLattice
from .lattice import Lattice
from .numbering import NEW, PairNumbers, StateNumbers
from .transition_matrix import transition_matrix


@attrs.frozen(eq=False, slots=False)
class Replacements(ContinuousActions):
    """The decisions of the model: it builds the process, and translates between its pairs and delays.

    Attributes
    ----------
    lattice : Lattice
        What happens to a unit that is left alone.
    preventive_cost, failure_cost : float
        The whole cost of a replacement before and after a failure.
    anytime : bool
        Whether a unit may be replaced between inspections (variant 1).
    surcharges : ndarray
        What a failure in each mode costs beyond `failure_cost`.
    """

    lattice: Lattice
    preventive_cost: float
    failure_cost: float
    anytime: bool
    surcharges: Array

    heeds_charges = True

    @property
    def interest(self) -> float:
        """What putting off a preventive replacement saves per unit time, under a discount."""
        return self.lattice.discount_rate * self.preventive_cost

    @cached_property
    def undiscounted(self) -> "Replacements":
        """The same decisions with no discount."""
        if not isinstance(self.lattice, DiscountedLattice):
            return self
        return Replacements(self.lattice.plain, self.preventive_cost, self.failure_cost, self.anytime, self.surcharges)

    @property
    def extra_cost(self) -> float:
        """What a failure costs beyond a preventive replacement: the paper's K."""
        return self.failure_cost - self.preventive_cost

    @property
    def extra_costs(self) -> Array:
        """K for each mode."""
        return np.asarray(self.extra_cost + self.surcharges)

    @cached_property
    def kept_surcharge(self) -> Array:
        """The expected surcharge [inspection, condition] on a unit that is kept."""
        if not self.surcharges.any():
            return np.broadcast_to(0.0, self.lattice.occupancy.shape)
        return np.tensordot(self.surcharges, self.lattice.failing_by_mode, axes=1)

    def surcharge_within(self, steps: Array, conditions: Array, delays: Array) -> Array:
        """The expected surcharge in the first `delays` of these steps."""
        if not self.surcharges.any():
            return np.zeros(len(delays))
        return np.asarray(self.surcharges @ self.lattice.within_by_mode(steps, conditions, delays))

    @property
    def whole_life_surcharge(self) -> float:
        """The expected surcharge on a new unit that is run to failure."""
        return float(np.einsum("kz,kz->", self.lattice.occupancy, self.kept_surcharge))

    @property
    def whole_life_cost(self) -> float:
        """The expected cost of a new unit that is run to failure."""
        return self.failure_cost * self.lattice.whole_life_failing + self.whole_life_surcharge

    @property
    def run_to_failure_cost_rate(self) -> float:
        """The cost per unit time of never replacing a working unit."""
        return self.whole_life_cost / self.lattice.mean_life

    def kept(self) -> Effects:
        """The effects of keeping a unit, as tables [inspection, condition]."""
        lattice = self.lattice
        failures = np.vstack([lattice.failing(), lattice.last_failing])
        cost = self.failure_cost * failures + self.kept_surcharge
        return Effects(cost, np.vstack([lattice.time, lattice.last_life]), quantities={"failures": failures})

    def replaced(self, steps: Array, conditions: Array, delays: Array) -> Effects:
        """The effects of replacing a unit after each delay from the matching inspection and condition."""
        failing, time = self.lattice.within(steps, conditions, delays)
        risked = self.extra_cost * failing + self.surcharge_within(steps, conditions, delays)
        return Effects(self.preventive_cost + risked - self.interest * time, time, quantities={"failures": failing})

    def replaced_in_any_condition(self, steps: Array, delays: Array) -> Effects:
        """The same for every condition, as tables [delay, condition]."""
        size = self.lattice.size
        tables = np.zeros((3, len(steps), size))
        tables[0] = self.preventive_cost
        late = np.flatnonzero(delays)
        if len(late):
            conditions = np.tile(np.arange(size), len(late))
            found = self.replaced(np.repeat(steps[late], size), conditions, np.repeat(delays[late], size))
            tables[:, late] = np.reshape([found.cost, found.sojourn, found.quantities["failures"]], (3, -1, size))
        cost, time, failing = tables
        return Effects(cost, time, quantities={"failures": failing})

    @cached_property
    def _states(self) -> StateNumbers:
        return StateNumbers(self.lattice.steps + 1, self.lattice.start)

    @cached_property
    def _pairs(self) -> PairNumbers:
        return PairNumbers(self._states)

    def _replacing(self, states: Array) -> Array:
        """The pair "replace" of each of these states."""
        return self._pairs.number(states, PairNumbers.REPLACE)

    def process(self) -> SMDP:
        """The process, with every delay at zero except those of the trusted states, which are one interval."""
        lattice, states, pairs = self.lattice, self._states, self._pairs
        failures = np.zeros(pairs.count)
        failures[pairs.keeps] = states.in_service(np.vstack([lattice.failing(), lattice.last_failing]))
        sojourn = np.zeros(pairs.count)
        sojourn[pairs.keeps] = states.in_service(np.vstack([lattice.time, lattice.last_life]))
        cost = self.failure_cost * failures
        cost[pairs.replacements] = self.preventive_cost

        # A replacement after a whole interval runs the same risk, for the same time, as keeping.
        delayed = self._replacing(states.trusted)
        kept = pairs.number(states.trusted, PairNumbers.KEEP)
        failures[delayed] = failures[kept]
        sojourn[delayed] = sojourn[kept]
        cost[delayed] += self.extra_cost * failures[delayed] - self.interest * sojourn[delayed]
        if self.surcharges.any():
            surcharge = states.in_service(self.kept_surcharge)
            cost[pairs.keeps] += surcharge
            cost[delayed] += surcharge[states.place(states.trusted)]

        parameters = None
        if self.anytime:
            parameters = np.full(pairs.count, np.nan)
            parameters[pairs.replacements] = self._first_delays()
        codes, names = pairs.actions()
        process = SMDP(
            first_pair=frozen(pairs.first_pairs(), np.int64),
            cost=frozen(cost),
            sojourn=frozen(sojourn),
            transition=transition_matrix(lattice, states, pairs),
            states=states.labels(),
            action_codes=codes,
            action_names=names,
            quantities={"failures": frozen(failures)},
            continuous=self if self.anytime else None,
            parameters=parameters,
        )
        return checked(process)

    def _first_delays(self) -> Array:
        """The delay of "replace" in each state in service, before a solver has set any."""
        delays = np.zeros(self._states.count - 1)
        delays[self._states.place(self._states.trusted)] = self.lattice.interval
        return delays

    def effects(self, pairs: Array, parameters: Array) -> Effects:
        """What each of these "replace" pairs does, with the matching delay."""
        steps, conditions = self._states.locate(self._pairs.state_of(pairs))
        return self.replaced(steps, conditions, parameters)

    def candidates(self, prices: Prices) -> tuple[Array, Array]:
        """The pairs and delays that may be best at these prices: the crossings, and zero where it is allowed."""
        assert prices.process.parameters is not None
        states = self._states
        steps, conditions, delays = self.crossing_delays(average_gain(prices), prices.charges.get("failures", 0.0))
        crossing = self._replacing(states.number(steps, conditions))
        has_copy = (steps == 0) & np.isin(conditions, states.copied)
        crossing_copies = self._replacing(states.copy_of(conditions[has_copy]))
        # Zero need only be offered to the pairs that have moved away from it.
        moved = np.setdiff1d(np.flatnonzero(prices.process.parameters > 0), self._replacing(states.trusted))
        return np.r_[crossing, crossing_copies, moved], np.r_[delays, delays[has_copy], np.zeros(len(moved))]

    def crossing_ages(self, gain: float, charge: float) -> tuple[Array, Array]:
        """The conditions and ages at which K h(t, z) rises through `gain`. A `charge` on failures adds to K."""
        return self.lattice.crossings(self.extra_costs + charge, gain + self.interest, self.lattice.search_ages)

    def crossing_delays(self, gain: float, charge: float = 0.0) -> tuple[Array, Array, Array]:
        """Each step, condition and delay of the `crossing_ages`."""
        lattice = self.lattice
        conditions, ages = self.crossing_ages(gain, charge)
        steps = np.minimum(ages // lattice.interval, lattice.steps - 1).astype(int)
        delays = np.clip(ages - lattice.ages[steps], 0, lattice.interval)  # rounding can put an age outside its step
        return steps, conditions, delays

    def delays(self, process: SMDP, pairs: Array) -> Array:
        """The policy that takes these pairs of `process`, one for each state, as `delays[inspection, condition]`."""
        states = self._states
        install, replaced = self._pairs.decisions(pairs)
        settings = self._first_delays() if process.parameters is None else process.parameters[self._pairs.replacements]
        by_state = np.where(replaced, settings, np.inf)
        delays = states.table(by_state)
        # A new unit in the trusted condition passes through the trusted state.
        delays[0, states.starts[install]] = by_state[states.place(states.trusted)[install]]
        return delays

    def cycle(self, process: SMDP, delays: Array) -> tuple[float, float]:
        """A policy's mean cycle length and the share of its cycles that end in failure (the paper's W and Q).

        `process` is this object's process, at any settings. Both are zero if every new unit is rejected at once.
        """
        install = self._install_for(delays)
        if install is None:
            return 0.0, 0.0
        by_state = self._states.in_service(delays)
        replaced = np.isfinite(by_state)
        if process.parameters is not None:
            changed = np.flatnonzero(replaced & (by_state != process.parameters[self._pairs.replacements]))
            if len(changed):
                process = with_settings(process, self._replacing(self._states.at_place(changed)), by_state[changed])
        chain = Chain(terms_of(process, None), self._pairs.policy(install, replaced))

        def rate(amounts: Array) -> float:
            return float(np.asarray(chain.evaluate(amounts).gains)[NEW])

        installs = np.zeros(process.pair_count)
        installs[self._pairs.installs] = 1
        cycle_rate = rate(installs)
        return 1 / cycle_rate, rate(process.amounts("failures")) / cycle_rate

    def _install_for(self, delays: Array) -> int | None:
        """An install action under which the process can follow these delays; None if they accept no new unit."""
        first_delays = delays[0, self._states.starts]
        accepted = first_delays > 0
        if not accepted.any():
            return None
        # In variant 2 only a trusted state can replace after a delay, so such a condition must be the one trusted.
        delayed = accepted & np.isfinite(first_delays)
        return int(np.flatnonzero(delayed if delayed.any() else accepted)[0])
