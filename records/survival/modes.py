"""Competing failure modes: a unit fails by whichever comes first, so its hazard is the sum of theirs,

    h(t) = sum over modes of h_mode(t)

With the ages of failure known, the likelihood is a product with a factor for each mode, in which failures of the other
modes are suspensions. So each mode is fitted alone. With failures in intervals that is an approximation: a unit that
failed in another way is suspended midway through its interval, which is right to first order in the interval's hazard.
"""

from collections.abc import Sequence

import attrs

from ...mdp.errors import warn
from ..histories.lives import Records, mode_names
from .covariates import Covariate, covariate, split_names
from .estimation import fit_covariates
from .intervals import Pieces, found_failed, with_others_suspended
from .plain import FEWEST_FAILURES, FEWEST_MODES
from .result import Fit
from .selection import choose_covariates
from .wording import mode_label

CONSTANT_HAZARD = 1.0  # as a shape
MOST_IN_DOUBT = 0.2  # of a mode's expected failures, that may lie in the halves of other modes' intervals


def fit_modes(
    records: Records, covariates: str | Sequence[str | Covariate] = (), shape: float | None = None
) -> dict[str, Fit]:
    """Fit each failure mode with the others as suspensions. Empty if the records name fewer than two modes.

    `covariates` are defined already, or are named as for `fit`; with "auto" each mode chooses its own. A `shape` is
    held for every mode. A mode with fewer than three failures, or whose failures settle no shape, is given no
    covariates and a constant hazard (or `shape`), with a warning.
    """
    names = mode_names(records)
    if len(names) < FEWEST_MODES:
        return {}
    asked = split_names(covariates) if isinstance(covariates, str) else list(covariates)
    chosen = None
    if asked != ["auto"]:
        chosen = [covariate(one, records.watched) if isinstance(one, str) else one for one in asked]
    fits = {
        str(name): _fit_mode(with_others_suspended(records, name), mode_label(name), chosen, shape) for name in names
    }
    _warn_of_wide_intervals(records, fits)
    return fits


def _fit_mode(records: Records, label: str, chosen: list[Covariate] | None, shape: float | None) -> Fit:
    """`chosen` is None if the covariates are still to be chosen."""
    if records.failures < FEWEST_FAILURES:
        if shape is not None and not chosen:
            return fit_covariates(records, [], shape)
        reason = f"has too few failures ({records.failures}) for a fit of its own"
    else:
        passed_over: dict[str, str] = {}
        if chosen is None:
            chosen, passed_over = choose_covariates(records.watched, shape)
        found = fit_covariates(records, chosen, shape)
        if found.converged:
            return attrs.evolve(found, passed_over=passed_over)
        reason = "has failures that settle no shape"
    treatment = "a constant hazard" if shape is None else f"the shape {shape:g}"
    warn(f"{label} {reason}, so it is given {treatment}{' and no covariates' if chosen else ''}")
    return fit_covariates(records, [], CONSTANT_HAZARD if shape is None else shape)


def _warn_of_wide_intervals(records: Records, fits: dict[str, Fit]) -> None:
    """Warn if much of a mode's time at risk rests on the guess that other failures came midway."""
    if not found_failed(records).any():
        return
    pieces = Pieces.of(records)
    assert records.modes is not None
    part_modes = records.modes[records.life[pieces.inside]]
    rough = []
    for name, found in fits.items():
        scores = found.hazard.whole_scores(records)[pieces.inside]
        gained = found.hazard.gained(pieces.start, pieces.stop, scores)
        in_doubt = (records.weights[pieces.inside] * (part_modes != name)) @ gained / 2
        if in_doubt > MOST_IN_DOUBT * found.records.failures:
            rough.append(mode_label(name))
    if rough:
        warn(
            f"the fit of {' and '.join(rough)} may be far off: inspections are far apart, and a failure of another "
            "mode is taken to have come midway between two; rely on the pooled fit, which needs no such guess"
        )
