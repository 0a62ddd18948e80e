"""Lifetimes and replacement models. A model describes a process; `sojourn.solvers.solve` optimises it."""

from . import keys
from .age.fleet import WeibullFleet
from .age.model import AgeReplacement
from .age.result import FleetResult
from .base import Model, Result
from .block.experts import Experts
from .block.model import BlockReplacement
from .block.result import BlockResult
from .components.model import MultiComponent
from .continuous_state.model import ContinuousStateModel
from .cycles.result import TimedResult
from .display import Table, Units
from .files.reading import load_model
from .lifetimes.base import Lifetime, lifetime_key
from .lifetimes.families import Exponential, Gamma, Lognormal
from .lifetimes.renewal_function import RenewalFunction
from .lifetimes.weibull import Weibull
from .npi.model import NPIReplacement
from .npi.result import NPIResult
from .opportunity.model import OpportunityReplacement
from .opportunity.repair import MinimalRepair, RepairLimit
from .opportunity.result import OpportunityResult
from .phm.model import ProportionalHazards
from .phm.result import HazardsResult
from .wear.model import WearReplacement
from .wear.result import WearResult

__all__ = [
    "AgeReplacement",
    "BlockReplacement",
    "BlockResult",
    "ContinuousStateModel",
    "Experts",
    "Exponential",
    "FleetResult",
    "Gamma",
    "HazardsResult",
    "Lifetime",
    "Lognormal",
    "MinimalRepair",
    "Model",
    "MultiComponent",
    "NPIReplacement",
    "NPIResult",
    "OpportunityReplacement",
    "OpportunityResult",
    "ProportionalHazards",
    "RenewalFunction",
    "RepairLimit",
    "Result",
    "Table",
    "TimedResult",
    "Units",
    "WearReplacement",
    "WearResult",
    "Weibull",
    "WeibullFleet",
    "keys",
    "lifetime_key",
    "load_model",
]
