"""Lifetimes and replacement models. A model describes a process; `sojourn.solvers.solve` optimises it."""

from .age.fleet import WeibullFleet
from .age.model import AgeReplacement
from .base import Model, Result
from .block.experts import Experts
from .block.model import BlockReplacement
from .components.model import MultiComponent
from .display import Units
from .files.reading import load_model
from .lifetimes.base import Lifetime, lifetime_key
from .lifetimes.families import Exponential, Gamma, Lognormal, Weibull
from .lifetimes.renewal_function import RenewalFunction
from .npi.model import NPIReplacement
from .opportunity.model import OpportunityReplacement
from .opportunity.repair import MinimalRepair, RepairLimit
from .phm.model import ProportionalHazards

__all__ = [
    "AgeReplacement",
    "BlockReplacement",
    "Experts",
    "Exponential",
    "Gamma",
    "Lifetime",
    "Lognormal",
    "MinimalRepair",
    "Model",
    "MultiComponent",
    "NPIReplacement",
    "OpportunityReplacement",
    "ProportionalHazards",
    "RenewalFunction",
    "RepairLimit",
    "Result",
    "Units",
    "Weibull",
    "WeibullFleet",
    "keys",
    "lifetime_key",
    "load_model",
]
