"""`fit`: a Weibull lifetime, with proportional hazards if there are covariates."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from ...mdp import InputError
from ...mdp.errors import warn
from ...models.display import Readable, Table, Units
from ..histories.layouts import as_records
from ..histories.lives import Records
from . import wording
from .covariates import Covariate, covariate, design, split_names
from .hazard import Hazard
from .inference import FitStatistics
from .likelihood import Exposure, maximise, novelty, standardised
from .selection import choose_covariates

SEPARATION_RIDGE = 0.25  # a normal prior with a deviation of 2, on the effect of one standard deviation


def fit(records: Any, covariates: str | Sequence[str] = ()) -> "Fit":
    """Fit records, or the path or paths to them. `covariates` is a list of names, or "auto" to choose."""
    records, names, passed = as_records(records), split_names(covariates), dict[str, str]()
    if names == ["auto"]:
        chosen, passed = choose_covariates(records.watched)
        if not chosen:
            warn("no column improves the fit enough to be worth having, so the fit has no covariates")
    else:
        chosen = [covariate(name, records.watched) for name in names]
    found = attrs.evolve(fit_covariates(records, chosen), passed_over=passed)
    found._warn()
    return found


def fit_covariates(records: Records, covariates: Sequence[Covariate]) -> "Fit":
    records = records.watched if any(one.varies for one in covariates) else records
    exposure = Exposure(records)
    values, centres, spreads = standardised(design(covariates, records), exposure.weights)
    labels = [label for one in covariates for label in one.labels]
    for name in [one.name for one in covariates if len(one.levels) == 1] + [
        labels[one] for one in np.flatnonzero(spreads == 0)
    ]:
        raise InputError(f"covariate {name} is constant, so it can say nothing; leave it out")
    for place in np.flatnonzero(novelty(values) < 1e-9):
        raise InputError(f"covariate {labels[place]} is collinear with {', '.join(labels[:place])}; leave one out")
    estimate = maximise(exposure, values)
    separated = [label for label, unbounded in zip(labels, estimate.unbounded[1:], strict=True) if unbounded]
    if separated:
        estimate = maximise(exposure, values, ridge=SEPARATION_RIDGE)
    shape = float(np.exp(estimate.parameters[0]))
    hazard = Hazard(
        shape=shape,
        log_scale=exposure.log_unit - estimate.level / shape,
        covariates=tuple(covariates),
        coefficients=estimate.parameters[1:] / spreads,
        reference=centres,
    )
    return Fit(hazard, records, exposure, values, spreads, estimate, separated)


@attrs.frozen(eq=False, repr=False, slots=False)
class Fit(FitStatistics, Readable):
    """A fit, with its wording."""

    def headline(self, units: Units) -> str:
        return wording.headline(self, units)

    def tables(self, units: Units) -> list[Table]:
        return [wording.parameter_table(self), wording.check_table(self), self.records.table()]
