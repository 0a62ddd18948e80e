"""Warnings of settings that a finished study had no use for."""

from collections.abc import Sequence

from ..mdp.errors import warn_unused
from ..records.survival.hindsight import NOTHING_TO_EXCLUDE
from .answer import Advice
from .study import Study

NO_COVARIATES = "the model has no covariates, so it has no risk score to cut into bands"
NO_TRANSITIONS = "the model has no reading that changes within a life, so it has no transitions"
NO_INSPECTIONS = "the model takes no readings, and no unit is in service to be looked at"
NO_DEGRADATION = "it is for a model of degradation, and another model predicted better"
NOT_FOLLOWED = "a simple rule beat the model's policy in the backtest, so that policy is not studied further"
NOTHING_RANDOM = "only a backtest, a bootstrap and a forecast draw at random, and none was made"
NO_TASKS = "only groups, a backtest and a bootstrap run in parallel, and there are none"


def warn_of_unused_settings(study: Study, parts: Sequence[Advice], parallel: bool) -> None:
    """Warn of each setting that applied to none of these groups. `parallel` says that an executor was given."""
    fitting, validation = study.fitting, study.validation
    models = [one.policy.model for one in parts]
    inspected = any(one.inspection_step for one in models)
    in_service = any(one.records.in_service.any() for one in parts)
    followed = any(one.policy.follows_model for one in parts)
    resampled = any(one.backtest is not None or one.bootstrap is not None for one in parts)
    forecast = any(one.forecast is not None for one in parts)
    # Each setting: whether it was asked for, whether it applied, and why it may not have.
    settings = {
        "bands": (fitting.bands, any(one.covariates for one in models), NO_COVARIATES),
        "age_groups": (fitting.age_groups > 1, inspected, NO_TRANSITIONS),
        "interval": (fitting.interval, inspected or in_service or study.costs.variant == 2, NO_INSPECTIONS),
        "exclude": (fitting.exclude, fitting.automatic or validation.backtest, NOTHING_TO_EXCLUDE),
        "conditions": (fitting.conditions, any(one.operating_conditions for one in models), NO_DEGRADATION),
        "bootstrap": (validation.bootstrap, followed, NOT_FOLLOWED),
        "sensitivity": (validation.sensitivity, followed, NOT_FOLLOWED),
        "inspection_cost": (validation.inspection_cost is not None, followed, NOT_FOLLOWED),
        "seed": (study.seed, resampled or forecast, NOTHING_RANDOM),
        "executor": (parallel, resampled or study.group_by, NO_TASKS),
    }
    for name, (asked, applied, reason) in settings.items():
        if asked and not applied:
            warn_unused(name, reason)
