"""Costs and lifetimes that the tests of age, opportunity and block replacement share."""

import attrs
import numpy as np
from scipy import stats

from sojourn.models import (
    AgeReplacement,
    BlockReplacement,
    Exponential,
    Gamma,
    Lifetime,
    Lognormal,
    MinimalRepair,
    OpportunityReplacement,
    Weibull,
)

COSTS = {"preventive_cost": 1, "failure_cost": 10}


class TwoHumps(Lifetime):
    """A weak minority fails near age 1 and the rest near age 10."""

    def log_survival(self, age):
        parts = Weibull(8, 1).log_survival(age), Weibull(8, 10).log_survival(age)
        early = 0.1 * np.expm1(parts[0]) + 0.9 * np.expm1(parts[1])
        return np.where(early > -0.5, np.log1p(np.maximum(early, -0.5)), np.log(0.9) + parts[1])

    def log_density(self, age):
        return np.logaddexp(np.log(0.1) + Weibull(8, 1).log_density(age), np.log(0.9) + Weibull(8, 10).log_density(age))


LIFETIMES = {
    "weibull": Weibull(2.5, 3e5),
    "sharp": Weibull(40, 2e-4),
    "falling": Weibull(0.5, 7),
    "flat": Exponential(3),
    "gamma": Gamma(3.5, 2),
    "narrow gamma": Gamma(400, 1),
    "lognormal": Lognormal(1, 0.6),
    "wide lognormal": Lognormal(0, 2),
    "uniform": stats.uniform(0, 4),
    "shifted": stats.expon(2, 5),
    "loglogistic": stats.fisk(4, scale=9),
    "two humps": TwoHumps(),
}


def models_of(lifetime):
    age = AgeReplacement(lifetime=lifetime, **COSTS)
    mean = age.lifetime.mean
    repair = MinimalRepair(cost=lambda z: 0.5 + z / mean, replacement_chance=lambda z: 1 - 0.6 * np.exp(-z / mean))
    return {
        "age": age,
        "discounted": attrs.evolve(age, discount_rate=0.7 / mean),
        "cycles": attrs.evolve(age, cycles=6),
        "opportunity": OpportunityReplacement(lifetime=lifetime, opportunity_rate=5 / mean, **COSTS),
        "repair": OpportunityReplacement(lifetime=lifetime, opportunity_rate=5 / mean, repair=repair, **COSTS),
        "block": BlockReplacement(lifetime=lifetime, credibility=0.9, **COSTS),
    }
