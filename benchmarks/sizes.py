"""How time and memory grow with size. Each returns the work to time."""

import subprocess
import sys
import tempfile
from pathlib import Path

import families
import numpy as np
import pandas as pd
from works import DRIVES

from sojourn.mdp import SMDP
from sojourn.models import AgeReplacement, MultiComponent, NPIReplacement, ProportionalHazards, Weibull
from sojourn.solvers import solve

COSTS = {"preventive_cost": 1, "failure_cost": 10}


def converged(problem):
    answer = solve(problem, progress=False)
    if not answer.converged:
        raise SystemExit("did not converge")
    return answer


def chain(ages):
    arrays = families.chain(ages)
    return lambda: converged(SMDP.from_pairs(*arrays))


def hazards():
    moves = 0.9998 * np.eye(50) + 0.00015 * np.eye(50, k=1) + 0.00005 * np.eye(50, k=2)
    moves /= moves.sum(axis=1, keepdims=True)

    def run():
        model = ProportionalHazards(
            lifetime=Weibull(2, 70_000), inspection_interval=1, multipliers=np.geomspace(1, 30, 50), transitions=moves,
            least_horizon=199_998, **COSTS,
        )  # fmt: skip
        return f"{converged(model).to_dict()['states']:,} states"

    return run


def components():
    costs = {"setup_cost": 20, "replacement_cost": 5, "failure_cost": 50, "wear_cost": 0.2}
    return lambda: converged(MultiComponent(wear_chances=0.1 + 0.05 * np.arange(7), levels=8, discount=0.99, **costs))


def components_command():
    folder = tempfile.TemporaryDirectory()
    Path(folder.name, "parts.toml").write_text(
        'model = "components"\nwear_chances = [0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4]\nlevels = 8\n'
        "costs = { setup = 20, replacement = 5, failure = 50, wear = 0.2 }\n"
    )
    return lambda: command("-m", "sojourn.cli", "solve", Path(folder.name, "parts.toml"))()


def drives(copies, **plan):
    from sojourn.advice import advise

    frame, folder = pd.read_csv(DRIVES), tempfile.TemporaryDirectory()
    pd.concat([frame.assign(unit=frame.unit + copy * 10**6) for copy in range(copies)]).to_csv(
        Path(folder.name, "drives.csv"), index=False
    )
    return lambda: advise(Path(folder.name, "drives.csv"), covariates="log1p(smart_197)", interval=720, **COSTS, **plan)


def worn(units):
    import worn_fleets

    from sojourn.advice import advise

    tables = worn_fleets.fleet(worn_fleets.sensors, units).tables
    return lambda: advise(tables, covariates="auto", **COSTS)


def npi(sort_only):
    ages = np.random.default_rng(0).weibull(2, 100_000)
    return (
        (lambda: np.argsort(ages, kind="stable"))
        if sort_only
        else lambda: converged(NPIReplacement(failures=ages, **COSTS))
    )


def cycles():
    return lambda: converged(AgeReplacement(lifetime=Weibull(2, 1), cycles=100, **COSTS))


def command(*arguments):
    return lambda: subprocess.run([sys.executable, *arguments], check=True, capture_output=True)


PAPER = str(Path(__file__).parents[1] / "examples" / "makis-jardine.toml")
SIZES = {
    "chain, 100,000 states": lambda: chain(2000),
    "chain, 1,000,000 states": lambda: chain(20_000),
    "PHM, built and solved": hazards,
    "7 parts of 8 levels": components,
    "7 parts, average cost, command line": components_command,
    "advise, hard drives": lambda: drives(1),
    "the same, with a year's forecast and a capacity": lambda: drives(1, horizon=8766, capacity=20),
    "advise, hard drives ten times over": lambda: drives(10),
    "advise auto, 3,000 units": lambda: worn(3000),
    "advise auto, 30,000 units": lambda: worn(30_000),
    "NPI, 100,000 observations": lambda: npi(False),
    "a stable sort of them": lambda: npi(True),
    "100 cycles": cycles,
    "start-up: sojourn solve": lambda: command("-m", "sojourn.cli", "solve", PAPER),
    "start-up: import scipy.stats": lambda: command("-c", "import scipy.stats"),
    "start-up: sojourn --help": lambda: command("-m", "sojourn.cli", "--help"),
}
