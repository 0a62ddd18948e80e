"""`Study`: everything that was asked, as one checked value. Python and the command line both make one."""

import os
from collections.abc import Mapping
from typing import Any

import attrs

from ..mdp import InputError
from ..mdp.simulation import check_seed
from ..models.keys import count, non_negative
from ..records.survival.settings import FitSettings
from .planning.settings import PlanSettings
from .rules.costs import Costs


def _resamples(given: int) -> int:
    return count("bootstrap", given) if given else 0


@attrs.frozen(kw_only=True)
class ValidationSettings:
    """The evidence to gather beside the policy."""

    backtest: bool = False
    bootstrap: int = attrs.field(default=0, converter=_resamples)
    sensitivity: bool = False
    inspection_cost: float | None = None
    for_page: bool = False  # a page shows the sensitivity to the costs, whether or not the text does

    def __attrs_post_init__(self) -> None:
        if self.inspection_cost is not None:
            non_negative("the inspection cost", self.inspection_cost)


PARTS: dict[str, Any] = {"costs": Costs, "fitting": FitSettings, "validation": ValidationSettings, "plan": PlanSettings}


@attrs.frozen(kw_only=True)
class Study:
    """Each setting has the name of the argument of `advise` or `advise_groups` that describes it.

    To add a setting, add a field to the part that uses it. `of` and `changed` find it there by its name.
    """

    costs: Costs
    fitting: FitSettings = FitSettings()
    validation: ValidationSettings = ValidationSettings()
    plan: PlanSettings = PlanSettings()
    reading: Mapping[str, Any] = attrs.field(factory=dict)  # keywords of `read_records`, as an options file holds them
    saved_fit: str | os.PathLike[str] | None = None
    group_by: str | None = None
    group_costs: Mapping[str, tuple[float, float]] = attrs.field(factory=dict)
    seed: int = 0

    def __attrs_post_init__(self) -> None:
        check_seed(self.seed)
        if self.saved_fit and (self.fitting.asks_anything or self.validation.backtest or self.validation.bootstrap):
            raise InputError(
                "a saved fit fixes the covariates, exclusions, conditions, limit, shape, interval and bands, and has "
                "no backtest or bootstrap; leave those out"
            )
        if self.plan.limit is not None and self.costs.max_failure_rate is not None:
            raise InputError(
                "a limit on the work may make a limit on failures impossible to keep; give one or the other"
            )
        if self.group_costs and not self.group_by:
            raise InputError("--group-costs gives the costs of one group; name the column of groups with --group-by")

    @classmethod
    def of(cls, **settings: Any) -> "Study":
        """From settings by name, whichever part each belongs to."""
        parts = {name: part(**_taken(settings, part)) for name, part in PARTS.items()}
        return cls(**parts, **settings)

    def changed(self, **settings: Any) -> "Study":
        """The same study with other values for these settings."""
        parts = {name: attrs.evolve(getattr(self, name), **_taken(settings, part)) for name, part in PARTS.items()}
        return attrs.evolve(self, **parts | settings)


def _taken(settings: dict[str, Any], part: type) -> dict[str, Any]:
    """Remove the settings that belong to this part, and return them."""
    return {name: settings.pop(name) for name in attrs.fields_dict(part) if name in settings}
