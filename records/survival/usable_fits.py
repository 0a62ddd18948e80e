"""The Weibull fits that advice can rest on, and the refusal of those on which it cannot."""

from collections.abc import Sequence

import attrs
import numpy as np

from ...mdp import InputError
from ...mdp.errors import collected_warnings
from ...mdp.numerics.arrays import Array
from ..histories.lives import Records
from .baselines import fitted_lifetime, lifetime_of
from .covariates import Covariate
from .diagnostics import check_by_age
from .estimation import fit_covariates
from .intervals import found_failed, working_until
from .modes import fit_modes
from .result import CLEAR_MISMATCH, Fit
from .selection import choose_covariates

JUST_AFTER = 1e-3  # of an interval: long enough for the reading at an inspection to count as seen


def fit_with_modes(records: Records, covariates: Sequence[Covariate], shape: float | None) -> Fit:
    """The fit of all failures as one, which holds that of each mode."""
    pooled = fit_covariates(records, covariates, shape)
    return attrs.evolve(pooled, modes=fit_modes(pooled.records, covariates, shape))


def matches_records(found: Fit, family: str | None) -> bool:
    """Whether the fit passes the check by age, or else the `family` that takes the place of its Weibull does."""
    if not found.mismatch or family is None:
        return not found.mismatch
    p_value = check_by_age(lifetime_of(fitted_lifetime(found.records, family)), found.records)["p_value"]
    return p_value is None or p_value >= CLEAR_MISMATCH


def held_shape(found: Fit) -> float | None:
    """The shape, if it was given and not estimated."""
    return found.shape if found.fixed_shape else None


def chosen_covariates(records: Records, shape: float | None) -> tuple[list[Covariate], dict[str, str]]:
    """Those that predict failure or any one mode of it, and why each unusable column was passed over."""
    covariates, passed_over = choose_covariates(records.watched, shape)
    with collected_warnings():  # they come again from the fit that is used
        modes = fit_modes(records, "auto", shape)
    for mode in modes.values():
        taken = {one.column for one in covariates}
        covariates += [one for one in mode.hazard.covariates if one.column not in taken]
    return covariates, passed_over


def has_found_failures(records: Records) -> bool:
    """Whether some failures are known only to have come between two ages."""
    return bool(found_failed(records).any())


def while_working(records: Records, interval: float) -> tuple[Records, Array]:
    """The stretches, without readings, up to the last inspection that each unit passed; and which ones they are."""
    until = working_until(records)[records.life]
    kept = np.flatnonzero(records.start <= until)
    stop = np.minimum(records.stop, until + JUST_AFTER * interval)
    life, start, unwatched = records.life[kept], records.start[kept], records.unwatched[kept]
    return attrs.evolve(records, life=life, start=start, stop=stop[kept], unwatched=unwatched, columns={}), kept


def refuse_unsettled(found: Fit) -> None:
    """Refuse a fit whose likelihood has no maximum, since its shape is only where the search stopped."""
    if found.converged:
        return
    if found.fixed_shape:
        raise InputError("no fit exists at this shape, so there is no advice; use fewer covariates")
    raise InputError(
        f"no fit exists, so there is no advice: the recorded failures ({found.records.failures:,}) do not settle "
        "the shape. Give one from experience of like units, such as --shape 2"
    )


def steady_columns(records: Records) -> list[str]:
    """Of repaired units, the columns that keep their value from one repair to the next, and in between."""
    _, unit = np.unique(records.units.astype(str), return_inverse=True)
    order = np.argsort(unit[records.life], kind="stable")
    steady = []
    for name, column in records.columns.items():
        given = order[~column.missing[order]]
        same_unit = (np.diff(unit[records.life[given]]) == 0) & (records.start[given[1:]] > 0)
        if not np.diff(column.codes[given])[same_unit].any():
            steady.append(name)
    return steady


def refuse_changing(covariates: Sequence[Covariate], records: Records) -> None:
    """Refuse readings that change as a repaired unit ages, since the model of repair replaces by age alone."""
    steady = steady_columns(records)
    for one in covariates:
        if one.column not in steady:
            raise InputError(
                f"{one.column} changes as a unit ages, and advice under minimal repair takes only covariates that "
                f"stay the same, such as the site; leave out {one.name}"
            )
