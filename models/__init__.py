"""Lifetimes and replacement models. A model describes a process; `sojourn.solvers.solve` optimises it."""

from . import keys
from .base import Model, Result
from .components.model import MultiComponent
from .continuous_state.model import ContinuousStateModel
from .degradation.model import WearReplacement
from .degradation.result import WearResult
from .files.reading import load_model
from .formatting import Table, Units
from .lifetimes.base import Lifetime, lifetime_key
from .lifetimes.families import Exponential, Gamma, Lognormal
from .lifetimes.renewal_function import RenewalFunction
from .lifetimes.weibull import Weibull
from .phm.model import ProportionalHazards
from .phm.result import HazardsResult
from .renewal.age.fleet import WeibullFleet
from .renewal.age.model import AgeReplacement
from .renewal.age.result import FleetResult
from .renewal.block.experts import Experts
from .renewal.block.model import BlockReplacement
from .renewal.block.result import BlockResult
from .renewal.npi.model import NPIReplacement
from .renewal.npi.result import NPIResult
from .renewal.opportunity.model import OpportunityReplacement
from .renewal.opportunity.repair import MinimalRepair, RepairLimit
from .renewal.opportunity.result import OpportunityResult
from .renewal.result import TimedResult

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
