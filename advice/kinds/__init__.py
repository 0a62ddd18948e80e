"""The kinds of fit, one to a file. Nothing outside this package asks which kind a model is.

To add one, write a subclass of `base.FittedModel` in a new file, and list it in `KINDS`. It then competes under "auto",
and gets decisions, a backtest, a plan, a saved fit and a page. `weibull_base` holds what the Weibull kinds share.
"""

from ...records import Records
from ...records.estimate import Estimate
from ...records.prognostics.thresholds import StatedThreshold
from ...records.selection.candidates import Candidate, FitProblem
from ...records.selection.choice import Choice, choose
from ...records.survival.settings import FitSettings
from .age import AgeModel
from .base import AnyModel
from .degradation import DegradationModel
from .minimal_repair import MinimalRepairModel
from .proportional_hazards import ProportionalHazardsModel

KINDS: list[type[AnyModel]] = [AgeModel, MinimalRepairModel, ProportionalHazardsModel, DegradationModel]


def best_fit(records: Records, settings: FitSettings, threshold: StatedThreshold | None) -> Choice:
    """Fit records whose lives already end at any threshold: as the settings ask, or by the kind that predicts best."""
    return choose(FitProblem(records, settings, threshold), _candidates, model_of)


def _candidates(problem: FitProblem) -> list[Candidate]:
    return [candidate for kind in KINDS for candidate in kind.candidates(problem)]


def model_of(estimate: Estimate, greatest_age: float = 0.0) -> AnyModel:
    """The model of an estimate, to be asked about units of up to this age."""
    (kind,) = (one for one in KINDS if one.accepts(estimate))
    return kind(estimate, greatest_age)


def estimate_types() -> dict[str, type[Estimate]]:
    """The class of each kind's estimate, by its name in a saved fit."""
    return {kind.estimate_type.saved_as: kind.estimate_type for kind in KINDS}


def candidate_titles() -> dict[str, str]:
    """What people call each candidate, by its name in the comparison of models."""
    return {name: title for kind in KINDS for name, title in kind.titles.items()}
