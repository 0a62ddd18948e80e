"""How `advise --covariates auto` fares on simulated fleets of each kind, judged on a thousand other units.

Usage: python benchmarks/advice.py [KIND ...]
"""

import sys
import warnings

import pandas as pd
import worn_fleets as kinds

from sojourn.advice import advise

SEEDS = (11, 12, 13, 14)
UNSEEN_UNITS = 1000
PLAIN = "wall crack sensors loaded regimes faults ragged sudden defect hazardous silent"
# The kind of unit, how the fitted fleet was watched, and how both fleets were inspected.
FLEETS = {name: (getattr(kinds, name), {"units": 100}, {}) for name in PLAIN.split()} | {
    "small": (kinds.sensors, {"units": 30}, {}),
    "suspended": (kinds.sensors, {"units": 150, "watched": 2000, "late": 0.3}, {}),
    "irregular": (kinds.sensors, {"units": 100}, {"irregular": True}),
}


def scores(kind, watched, inspected):
    """The mean of `trial` over several fitted fleets."""
    unseen, trials = kinds.fleet(kind, UNSEEN_UNITS, seed=0, **inspected), []
    for seed in SEEDS:
        seen = kinds.fleet(kind, seed=seed, **watched, **inspected)
        advice = advise(seen.tables, covariates="auto", preventive_cost=1, failure_cost=10)
        trials.append(kinds.trial(advice, seen, unseen))
    return pd.DataFrame(trials).mean()


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for name in sys.argv[1:] or FLEETS:
        print(f"{name:10}", *(f"{key} {value:.3f} " for key, value in scores(*FLEETS[name]).items()), flush=True)
