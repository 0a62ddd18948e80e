"""Semi-Markov decision processes (SMDPs). This package does not depend on maintenance models or on any solver.

- Define a process with `SMDP` and `Action`, or with `ProductProcess` if it is made of independent parts.
- Give it continuous actions with `SearchedAction`, or with `ContinuousActions`, `Effects` and `Prices`.
- Make it partially observable with `HiddenProcess`, whose answer is a `HiddenSolution`.
- Solve it with `sojourn.solvers.solve`, under a `Criterion`, and read the `Solution`.
- Study any policy with `evaluate`, `simulate_policy` and `bellman`.
"""

from .action_search import SearchedAction
from .building.exploration import Action
from .continuous_actions import ContinuousActions, Effects, Prices
from .criterion import Criterion
from .errors import ConvergenceWarning, InputError, SojournWarning
from .evaluation.bellman import bellman
from .factored.process import ProductProcess
from .policies import evaluate
from .pomdp.process import HiddenProcess
from .pomdp.solution import HiddenSolution
from .process import SMDP
from .simulation import Simulation, Spread, simulate_policy
from .solution import Evaluation, Solution

__all__ = [
    "SMDP",
    "Action",
    "ContinuousActions",
    "ConvergenceWarning",
    "Criterion",
    "Effects",
    "Evaluation",
    "HiddenProcess",
    "HiddenSolution",
    "InputError",
    "Prices",
    "ProductProcess",
    "SearchedAction",
    "Simulation",
    "SojournWarning",
    "Solution",
    "Spread",
    "bellman",
    "evaluate",
    "simulate_policy",
]
