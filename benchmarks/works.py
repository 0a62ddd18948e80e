"""The work to be timed, who competes on it, and an answer for each that owes nothing to any contender's solver."""

from collections.abc import Callable
from pathlib import Path

import attrs
import families
import numpy as np
import pandas as pd
from scipy import optimize, special

DRIVES = Path(__file__).parents[2] / "shared" / "data" / "hard-drives.csv.gz"
STORM = ["default", "policy_iteration", "value_iteration"]
AVERAGE = {"stormpy": STORM[:2], "mdpsolver": ["mpi"]}
DISCOUNTED = {"stormpy": STORM, "quantecon": ["modified_policy_iteration"], "mdpsolver": ["mpi"]}


@attrs.frozen
class Work:
    kind: str
    inputs: Callable
    peers: dict
    tolerance: float = 1e-6


def fleet():
    random = np.random.default_rng(0)
    return [random.uniform(*ends, 10_000) for ends in ((1.5, 4), (10, 100), (3, 20))]


def drives():
    frame = pd.read_csv(DRIVES)
    return [frame[["unit", "start", "stop", "event"]].assign(risk=np.log1p(frame.smart_197.fillna(0)))]


WORKS = {
    "chain, average cost": Work("mdp", lambda: (*families.chain(), None), AVERAGE),
    "chain, discount 0.999": Work(
        "mdp",
        lambda: (*families.chain(), 0.999),
        DISCOUNTED | {"quantecon": ["modified_policy_iteration", "policy_iteration"]},
    ),
    "chain, shuffled": Work("mdp", lambda: (*families.shuffled(families.chain()), None), AVERAGE),
    "garnet, discount 0.99": Work("mdp", lambda: (*families.garnet(), 0.99), DISCOUNTED | {"stormpy": STORM[:1]}),
    "garnet(90_000, 5, 4), discount 0.99": Work(
        "mdp", lambda: (*families.garnet(90_000, 5, 4), 0.99), DISCOUNTED | {"stormpy": STORM[:1]}
    ),
    "workshop, discount 0.9999": Work(
        "mdp", lambda: (*families.workshop(), 0.9999), {"stormpy": STORM[:2], "quantecon": ["policy_iteration"]}
    ),
    "workshop, average cost": Work("mdp", lambda: (*families.workshop(), None), {"stormpy": STORM[:2]}),
    "components, discount 0.99": Work(
        "mdp", lambda: (*families.components(), 0.99), DISCOUNTED | {"stormpy": STORM[:1]}
    ),
    "10,000 Weibull assets": Work("fleet", fleet, {"relife": ["default"]}, 0.01),
    "hard-drive fit": Work("fit", drives, {"surpyval": ["default"]}, 1e-3),
}


def reference(kind, inputs):
    return {"mdp": _proven_values, "fleet": _bisected_ages, "fit": lambda frame: np.array([1.203846, 0.995006])}[kind](
        *inputs
    )


def _proven_values(state, cost, transition, discount):
    """Sojourn's answer, accepted only if a plain Bellman step bounds its relative error by 1e-8."""
    from sojourn.mdp import SMDP
    from sojourn.solvers import solve

    solution = solve(SMDP.from_pairs(state, cost, transition), discount=discount, tolerance=1e-11, progress=False)
    values = solution.values
    change = (cost + (discount or 1) * (transition @ values)).reshape(len(values), -1).min(axis=1) - values
    error = abs(change).max() / (1 - discount) if discount else abs(change - solution.gain).max()
    if not error < 1e-8 * max(abs(values).max() if discount else solution.gain, 1):
        raise SystemExit(f"the reference answer is off by {error}")
    return values if discount else solution.gain


def _bisected_ages(shape, scale, ratio):
    def excess(age, shape, ratio):
        lived = special.gamma(1 + 1 / shape) * special.gammainc(1 / shape, age**shape)
        return shape * age ** (shape - 1) * lived + np.expm1(-(age**shape)) - 1 / (ratio - 1)

    return scale * [optimize.brentq(excess, 1e-6, 100, pair) for pair in zip(shape, ratio, strict=True)]
