"""Compare the bounds on POMDPs with SARSOP's, and print the rows of the table in docs/measurements/solvers.md.

    python benchmarks/hidden.py FOLDER [--time-limit SECONDS]

FOLDER holds the `.pomdp` files. Each is solved by the command, so the seconds include starting Python and reading the
file. A short run comes first, so that they do not include compiling.
"""

import argparse
import json
import subprocess
import sys
import time
from pathlib import Path

# SARSOP's bounds on one core, when it stopped at a gap of 0.001 or after 30 s.
SARSOP = {
    "tiger": (19.3711, 19.3721),
    "bridge": (5705.389, 5705.39),  # recorded as a cost of 5,705.39, at its stopping gap
    "2-of-2": (-193.466, -192.992),
    "2-of-3": (-145.210, -126.980),
    "3-of-3": (-424.158, -405.872),
    "machine": (63.176, 66.965),
}


def solved(path, *options):
    """The command's answer, and the seconds that it took."""
    begun = time.perf_counter()
    command = [sys.executable, "-m", "sojourn.cli", "solve", str(path), "--json", *options]
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    if not run.stdout:
        sys.exit(run.stderr)
    return json.loads(run.stdout), time.perf_counter() - begun


def row(name, answer, seconds):
    """One line of the table."""
    lower, upper = answer["lower_bound"], answer["upper_bound"]
    their_lower, their_upper = SARSOP[name]
    better = (lower - their_lower if answer["sense"] == "reward" else their_upper - upper) / abs(their_lower)
    gap, their_gap = upper - lower, their_upper - their_lower
    cells = f"`{name}`", f"{lower:.4f} to {upper:.4f}", f"{better:+.3%}", f"{gap:.2g}", f"{their_gap:.3g}"
    return f"| {' | '.join(cells)} | {seconds:.1f} |"


def main():
    """Print a row for each model."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--time-limit", default="7", help="for the search; starting and reading take the rest")
    options = parser.parse_args()
    solved(options.folder / "2-of-3.pomdp", "--max-iterations", "5")
    for name in SARSOP:
        print(row(name, *solved(options.folder / f"{name}.pomdp", "--time-limit", options.time_limit)), flush=True)


if __name__ == "__main__":
    main()
