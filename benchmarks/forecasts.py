"""How often the forecast's 90% intervals contain the outcome, for the table in docs/measurements/planning.md.

    python benchmarks/forecasts.py [KIND ...] [--fleets N]

Each fleet is drawn from a known truth, cut off at a "today", fitted and forecast. Its future is then played out on the
true lives and readings, with the advised policy, by code that shares nothing with the forecast's own simulation.
"""

import argparse
import warnings
from functools import cache

import numpy as np
import pandas as pd
import worn_fleets
from worn_fleets import AGES

from sojourn.advice import advise
from sojourn.records import read_records

COSTS = {"preventive_cost": 1, "failure_cost": 10}
INTERVAL = 60
HORIZON = 720
SUCCESSORS = 3000  # the pool of true lives from which successors are drawn
FIGURES = ("failures", "planned", "cost", "run to failure")


def markov(random):
    """Three conditions, which change at inspections and multiply a Weibull hazard."""
    worsens = random.random(len(AGES) * 2 // INTERVAL + 1) < 0.08
    condition = np.minimum(np.cumsum(np.r_[0, worsens]), 2)[(AGES // INTERVAL).astype(int)]
    hazard = np.exp(1.5 * condition[:-1]) * np.diff((AGES / 2500) ** 2)
    return worn_fleets.first_age(np.r_[0, np.cumsum(hazard)] >= random.exponential()), {"risk": 1.0 * condition}


# The kind of unit, the lives in the records, the longest that each was watched, and the covariates.
KINDS = {
    "Weibull, 40 lives": (None, 40, 1500, None),
    "Weibull, 300 lives": (None, 300, 1500, None),
    "Weibull, 3,000 young units": (None, 3000, 500, None),
    "Proportional hazards, 300 lives": (markov, 300, 1800, "risk"),
    "Hazard that rises with wear, 150 lives": (worn_fleets.hazardous, 150, 2000, "log(iron)"),
    "Wall thinning, 100 lives": (worn_fleets.wall, 100, 2000, "auto"),
    "Six weak sensors, 100 lives": (worn_fleets.sensors, 100, 2000, "auto"),
}


def whole_lives(kind, count, seed):
    """The tables of lives that all ran to failure. With no kind, they are Weibull and have no readings."""
    if kind is not None:
        return worn_fleets.fleet(kind, count, seed, INTERVAL).tables
    ages = 1100 * np.random.default_rng(seed).weibull(2.5, count)
    return (pd.DataFrame({"unit": [f"u{one}" for one in range(count)], "age": ages, "event": "failure"}),)


@cache
def successors(kind):
    return read_records(*whole_lives(kind, SUCCESSORS if kind else 30 * SUCCESSORS, seed=10**6))


def replaced_at(policy, records, today):
    """The age at which each life is replaced, if the policy takes over when it is at its age in `today`."""
    seen = policy.model.as_seen(records)
    since = np.maximum(seen.start, today[seen.life])
    planned = policy.rule.planned_unread(policy.model.states(seen, np.arange(len(seen.life)), since))
    return np.minimum.reduceat(np.where(planned < seen.stop, planned, np.inf), seen.first)


def played_out(left, failed, lengths, failing, random):
    """The failures and planned replacements within the horizon, from each position's first ending and a pool."""
    failures = replacements = 0
    while (within := left < HORIZON).any():
        failures, replacements = failures + (within & failed).sum(), replacements + (within & ~failed).sum()
        drawn = random.integers(len(lengths), size=within.sum())
        left, failed = left[within] + lengths[drawn], failing[drawn]
    return failures, replacements


def trial(kind, lives, watched, covariates, seed):
    """For each of `FIGURES`: what happened, and the forecast's mean and ends."""
    random, whole = np.random.default_rng([1, seed]), whole_lives(kind, lives, seed)
    today = np.minimum(whole[0].age.to_numpy(), 2 + watched * random.random(lives))
    running = today < whole[0].age.to_numpy()
    events = whole[0].assign(age=today, event=np.where(running, "running", "failure"))
    readings = [one[one.age < one.unit.map(events.set_index("unit").age)] for one in whole[1:]]
    advice = advise([events, *readings], covariates=covariates or (), horizon=HORIZON, seed=seed, **COSTS)

    records, pool = read_records(*whole), successors(kind)
    order = events.reset_index().set_index("unit")["index"][records.units].to_numpy()
    today, running = today[order], running[order]
    planned, pool_planned = replaced_at(advice.policy, records, today), advice.policy.replay(pool)
    first = (np.minimum(planned, records.age) - today)[running], (planned >= records.age)[running]
    failures, replacements = played_out(*first, np.minimum(pool_planned, pool.age), pool_planned >= pool.age, random)
    never, _ = played_out((records.age - today)[running], running[running], pool.age, pool.age > 0, random)
    happened = failures, replacements, COSTS["failure_cost"] * failures + COSTS["preventive_cost"] * replacements, never
    forecast = advice.forecast
    said = forecast["failures"], forecast["planned"], forecast["cost"], forecast["run_to_failure"]["failures"]
    return [(truth, one["mean"], one["p05"], one["p95"]) for truth, one in zip(happened, said, strict=True)]


def study(name, fleets):
    """For each of `FIGURES`, the share of fleets within the interval, and the mean forecast over the mean outcome."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        truth, mean, low, high = np.array([trial(*KINDS[name], seed) for seed in range(fleets)]).T
    ratios = [
        f"{said / happened:.2f}" if happened else "none came"
        for said, happened in zip(mean.sum(1), truth.sum(1), strict=True)
    ]
    return ((low <= truth) & (truth <= high)).mean(axis=1), ratios


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("kinds", nargs="*", default=[""], help="parts of the names of the rows to run")
    parser.add_argument("--fleets", type=int, default=200)
    options = parser.parse_args()
    for name in KINDS:
        if any(part in name for part in options.kinds):
            cells = (f"{share:.0%} ({ratio})" for share, ratio in zip(*study(name, options.fleets), strict=True))
            print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
