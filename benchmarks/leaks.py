"""How often a leaking column is missed, and how often an honest one is taken for a leak, on simulated records."""

import sys
from collections import Counter
from itertools import product
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from leaky_records import CENSORING, honest_values, leaking_values, readings

from sojourn.records.survival.hindsight import with_leaks_marked
from sojourn.records.survival.leaking_values import FEWEST

SIZES, REPEATS = (40, 150, 1000), 15


def main() -> None:
    """Print a row for each size of records."""
    print("| Lives | Leaks missed | Honest columns passed over |\n|---|---|---|")
    for size in SIZES:
        random, tally = np.random.default_rng(size), Counter[tuple[bool, bool]]()
        for censoring, _ in product(CENSORING, range(REPEATS)):
            trials = [simulate(random, size, censoring) for simulate in (leaking_values, readings)]
            trials += [(records, set()) for _, records in honest_values(random, size, censoring)]
            for records, leaks in trials:
                if records.failures >= FEWEST:
                    found = with_leaks_marked(records)[0].outcomes
                    tally.update((name in leaks, name in found) for name in records.columns)
        cells = (f"{tally[leak, not leak]} of {tally[leak, True] + tally[leak, False]}" for leak in (True, False))
        print(f"| {size:,} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
