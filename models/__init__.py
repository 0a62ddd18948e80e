"""Lifetimes and replacement models. A model describes a process; `sojourn.solvers.solve` optimises it."""

from . import keys
from .age import AgeReplacement
from .base import Model, Result
from .block import BlockReplacement, Experts
from .components import MultiComponent
from .display import Units
from .files import load_model
from .fleet import WeibullFleet
from .lifetime import Lifetime, lifetime_key
from .lifetimes import Exponential, Gamma, Lognormal, Weibull
from .npi import NPIReplacement
from .opportunity import OpportunityReplacement
from .phm.model import ProportionalHazards
from .renewal_function import RenewalFunction
from .repair import MinimalRepair, RepairLimit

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
