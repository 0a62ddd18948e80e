"""Imperfect repair with virtual age (Kijima's second model), as a Sojourn plugin."""

import attrs
import numpy as np

from sojourn.mdp import SMDP, Action
from sojourn.models import Lifetime, Model, keys, lifetime_key


@attrs.frozen(kw_only=True)
class VirtualAge(Model):
    """After a failure, replace the unit or repair it to a younger age."""

    lifetime: Lifetime = lifetime_key(distribution="weibull", shape=2.5, scale=10)
    preventive_cost: float = keys.preventive_cost_key(4)
    failure_cost: float = keys.failure_cost_key(7)
    repair_cost: float = keys.key("costs.repair", "the whole cost of a repair", 3.5, keys.positive)
    age_kept: float = keys.key("age_kept", "the share of its age that a repair leaves", 0.6, keys.probability)
    step: float = keys.key("step", "the time between decisions", 1.0, keys.positive)

    def process(self) -> SMDP:
        return SMDP.explore(("working", 0), self.actions)

    def actions(self, state):
        status, age = state  # the age counts steps
        if status == "failed":
            younger, share = divmod(self.age_kept * age, 1)
            repaired = {("working", int(younger)): 1 - share, ("working", int(younger) + 1): share}
            yield Action("repair", self.repair_cost, repaired, sojourn=0)
            yield Action("replace", self.failure_cost, {("working", 0): 1}, sojourn=0)
            return
        if self.lifetime.survival(age * self.step) > 1e-6:  # older units are always replaced
            failing = -np.expm1(-self.lifetime.hazard_over(age * self.step, self.step))
            outcomes = {("failed", age + 1): failing, ("working", age + 1): 1 - failing}
            yield Action("run", 0, outcomes, self.step, quantities={"failures": failing}, discounting="fixed")
        if age > 0:
            yield Action("replace", self.preventive_cost, {("working", 0): 1}, sojourn=0)
