"""Semi-Markov decision processes. Nothing here knows of maintenance, or of any one solver."""

from .building.exploration import Action
from .continuous import ContinuousActions, Effects, Prices
from .errors import ConvergenceWarning, InputError, SojournWarning
from .evaluation.bellman import bellman
from .policies import evaluate
from .process import SMDP
from .product import ProductProcess
from .search import SearchedAction
from .simulation import Simulation, simulate_policy
from .solution import Evaluation, Solution

__all__ = [
    "SMDP",
    "Action",
    "ContinuousActions",
    "ConvergenceWarning",
    "Effects",
    "Evaluation",
    "InputError",
    "Prices",
    "ProductProcess",
    "SearchedAction",
    "Simulation",
    "SojournWarning",
    "Solution",
    "bellman",
    "evaluate",
    "simulate_policy",
]
