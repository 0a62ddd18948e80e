"""The proportional hazards process under a constraint: at most L failures per unit time in the long run.

The constraint is on undiscounted failures, even where costs are discounted at a rate r. It says that over a cycle, the
sum of F - L T is at most zero, with F a step's probability of failure and T its time, neither discounted. The
discounted process weights age a by exp(-r a), so to undo that a step from that age counts

    failures = exp(r a) (F - L T) + L * discounted T

whose rate in that process is at most L exactly when the undiscounted rate is. Without a discount this is F. With a
Lagrange multiplier p (`charge`) on the constraint, a delay can only be best at zero or where this rises through zero:

    exp(-r t) (K h(t, z) - r C - g + p L) + p (h(t, z) - L)
"""

import attrs
import numpy as np

from ...mdp import SMDP, Effects, InputError
from ...mdp.numerics.arrays import Array, frozen
from ...mdp.numerics.roots import upward_roots
from ..renewal.discount_and_limit import FAILURES
from .numbering import NEW
from .process import Replacements

# exp(r a) must leave room in floating point for the prices by which it is multiplied.
MOST_DISCOUNT_EXPONENT = 400


@attrs.frozen(eq=False, slots=False)
class ConstrainedReplacements(Replacements):
    """The model's decisions, with failures counted for `limit`, and each paid for at `charge`."""

    limit: float
    charge: float = 0.0

    def process(self) -> SMDP:
        """The model's process, with that count of failures and the charge for them."""
        process, lattice = super().process(), self.lattice
        failures = process.amounts(FAILURES)
        if lattice.discount_rate:
            if lattice.discount_rate * lattice.ages[-1] > MOST_DISCOUNT_EXPONENT:
                raise InputError(
                    f"discount_rate {lattice.discount_rate:g} is too steep to combine with a limit on failures, for "
                    f"units that are followed to age {lattice.ages[-1]:g}; leave out one of them"
                )
            real = self.undiscounted.process()
            states = process.pair_states
            steps = np.zeros(process.pair_count, int)
            steps[states != NEW], _ = self._states.locate(states[states != NEW])
            failures = self._counted(steps, real.amounts(FAILURES), real.sojourn, process.sojourn)
        cost = frozen(process.cost + self.charge * failures)
        return attrs.evolve(process, cost=cost, quantities={FAILURES: frozen(failures)})

    def _counted(self, steps: Array, failing: Array, time: Array, discounted_time: Array) -> Array:
        growth = np.exp(self.lattice.discount_rate * self.lattice.ages[steps])
        return np.asarray(growth * (failing - self.limit * time) + self.limit * discounted_time)

    def replaced(self, steps: Array, conditions: Array, delays: Array) -> Effects:
        """What replacing a unit does, with that count of failures and the charge for them."""
        effects = super().replaced(steps, conditions, delays)
        failures = effects.quantities[FAILURES]
        if self.lattice.discount_rate:
            failing, time = self.undiscounted.lattice.within(steps, conditions, delays)
            failures = self._counted(steps, failing, time, effects.sojourn)
        return Effects(effects.cost + self.charge * failures, effects.sojourn, quantities={FAILURES: failures})

    def crossing_ages(self, gain: float, charge: float) -> tuple[Array, Array]:
        """The conditions and ages at which the expression above rises through zero."""
        lattice, price = self.lattice, self.charge + charge
        if not lattice.discount_rate:
            return super().crossing_ages(gain, price)

        def slope(ages: Array, conditions: Array) -> Array:
            hazard = lattice.hazards.weighted(np.ones(len(self.surcharges)), ages, conditions)
            discounted = (
                lattice.hazards.weighted(self.extra_costs, ages, conditions) - self.interest - gain + price * self.limit
            )
            return np.asarray(np.exp(-lattice.discount_rate * ages) * discounted + price * (hazard - self.limit))

        ages = lattice.search_ages
        with np.errstate(over="ignore"):  # only the sign matters where the hazard is capped
            rising = slope(ages, np.arange(lattice.size)[:, None]) >= 0
            conditions, turns = np.nonzero(~rising[:, :-1] & rising[:, 1:])
            return conditions, upward_roots(lambda at: slope(at, conditions), ages[turns], ages[turns + 1])

    def choices(self, process: SMDP, usage: Array) -> tuple[Array, Array, Array]:
        """From how often each pair is used: the soonest and latest delay used, and the probability of the soonest.

        Each is a table [inspection, condition]. The probability is NaN where no unit ever comes.
        """
        settings = self._first_delays() if process.parameters is None else process.parameters[self._pairs.replacements]
        delays = np.r_[np.full(len(settings), np.inf), settings]
        uses = np.r_[usage[self._pairs.keeps], usage[self._pairs.replacements]]
        steps, conditions = self._states.locate(np.tile(np.arange(NEW + 1, self._states.count), 2))
        used = uses > 0
        cells, delays, uses = (steps[used], conditions[used]), delays[used], uses[used]
        soonest = np.full(self.lattice.occupancy.shape, np.inf)
        latest, total, early = (np.zeros(soonest.shape) for _ in range(3))
        np.minimum.at(soonest, cells, delays)
        np.maximum.at(latest, cells, delays)
        np.add.at(total, cells, uses)
        np.add.at(early, cells, uses * (delays == soonest[cells]))
        return soonest, latest, np.divide(early, total, out=np.full(total.shape, np.nan), where=total > 0)
