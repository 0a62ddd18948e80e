"""`advise`: from records to decisions in one call."""

import os
from collections.abc import Sequence
from concurrent.futures import Executor

import attrs
import numpy as np
from threadpoolctl import threadpool_limits

from ..mdp import InputError
from ..mdp.errors import collected_warnings, warn
from ..mdp.simulation import check_seed
from ..models.keys import count, non_negative
from ..records import Records, fit
from ..records.fitting.covariates import split_names
from ..records.fitting.transitions import SPARSE_STEPS
from ..records.histories.layouts import RecordsLike, as_records
from .answer import Advice
from .evidence import backtesting, studies
from .evidence.inspections import inspection_study
from .evidence.npi import npi_comparison
from .policy.decisions import decide
from .policy.fleet import Costs, Policy
from .policy.learning import Banding, FleetModel, learn
from .policy.rules import ConditionRule
from .storage import load_fit

WILD_SCORE = 3.0  # twenty times the hazard of the worst band


def advise(
    records: RecordsLike,
    *,
    preventive_cost: float,
    failure_cost: float,
    covariates: str | Sequence[str] = (),
    interval: float | None = None,
    variant: int = 1,
    bands: int | None = None,
    band_edges: Sequence[float] | None = None,
    age_groups: int = 1,
    saved_fit: str | os.PathLike[str] | None = None,
    backtest: bool = False,
    bootstrap: int = 0,
    sensitivity: bool = False,
    inspection_cost: float | None = None,
    seed: int = 0,
    executor: Executor | None = None,
) -> Advice:
    """Fit the records, find the best policy, and decide on each unit in service.

    Parameters
    ----------
    records
        From `read_records`, or a path or a DataFrame, or a list of two: events and inspections.
    preventive_cost, failure_cost
        The whole cost of a planned replacement, and of one after failure.
    covariates
        Names such as "iron" and "log1p(iron)", for the model of Makis and Jardine (1992); or "auto" to choose.
    interval
        The time between inspections; by default the median in the records.
    variant
        1 replaces at any moment, 2 only at inspections.
    bands, band_edges
        How many conditions to cut the risk score into, or where.
    age_groups
        How many ranges of age get transitions of their own.
    saved_fit
        A file from `Advice.save_fit`, to apply in place of fitting.
    backtest
        Whether to replay the policy on units that its fit never saw.
    bootstrap
        How many resamples give the interval for the saving.
    sensitivity
        Whether to show the policy at other ratios of the two costs.
    inspection_cost
        The cost of one inspection, at which to find the best interval.
    seed
        Deals the folds and draws the resamples.
    executor
        Where the folds and resamples run. The results do not depend on it.

    Returns
    -------
    Advice
        The decisions, the predicted costs and the evidence.

    Raises
    ------
    InputError
        If the records cannot be read or fitted, or an argument is out of range.

    Examples
    --------
    >>> import pandas as pd
    >>> from sojourn.advice import advise
    >>> failed = [62, 75, 81, 88, 94, 99, 103, 110, 118, 131]
    >>> lives = pd.DataFrame({"age": [*failed, 20, 90], "event": ["failure"] * 10 + ["running"] * 2})
    >>> advice = advise(lives, preventive_cost=1, failure_cost=10)
    >>> advice.units[["age", "decision"]].values.tolist()
    [[90.0, 'replace now'], [20.0, 'replace in']]
    """
    costs = Costs(preventive_cost=preventive_cost, failure_cost=failure_cost, variant=variant)
    banding = Banding(interval=interval, bands=bands, band_edges=band_edges, age_groups=age_groups)
    names, resamples = split_names(covariates), bootstrap and count("bootstrap", bootstrap)
    check_seed(seed)
    if inspection_cost is not None:
        non_negative("the inspection cost", inspection_cost)
    if saved_fit and (names or backtest or bootstrap or interval or bands or band_edges is not None or age_groups > 1):
        raise InputError(
            "a saved fit fixes the covariates, interval and bands, and has no backtest or bootstrap; leave those out"
        )
    records = as_records(records, in_service=bool(saved_fit))
    with threadpool_limits(1), collected_warnings() as warnings:
        if failure_cost <= preventive_cost:
            warn(f"a failure ({failure_cost:g}) costs no more than a planned replacement; give the whole cost of each")
        found = None if saved_fit else fit(records, names)
        if found:
            fleet = attrs.evolve(learn(found, banding), summary=found.to_dict(checks=False))
        else:
            fleet = _checked_against(load_fit(saved_fit or ""), records)
        policy = Policy(fleet, costs, float(records.stop.max()))
        _warn_of_sparse_bands(policy)
        advice = Advice(
            records=records,
            fit=found,
            policy=policy,
            units=decide(policy, records),
            inspections=inspection_study(policy, inspection_cost),
            npi=npi_comparison(policy, records) if found and not fleet.hazard.covariates else None,
            backtest=backtesting.backtest(records, names, banding, costs, seed, executor) if backtest else None,
            bootstrap=studies.bootstrap(found, banding, costs, resamples, seed, executor)
            if found and resamples
            else None,
            recorded_age_cost_rate=backtesting.recorded_age_cost(records, costs) if found and fleet.chain else None,
            warnings=[],
            shows_sensitivity=sensitivity,
        )
    for message, category in warnings:
        advice.warnings.append(message)
        warn(message, category)
    return advice


def _warn_of_sparse_bands(policy: Policy) -> None:
    """Only those in which units are kept: where a band leads hardly matters if it is replaced at once."""
    ages = [rule.result.replacement_ages for rule in policy.rules if isinstance(rule, ConditionRule)]
    chain = policy.fleet.chain
    kept = (
        [band for band in chain.sparse if any(one[band] is None or (one[band] or 0) > chain.interval for one in ages)]
        if chain
        else []
    )
    if kept:
        warn(
            f"little data for condition bands {', '.join(map(str, kept))} (under {SPARSE_STEPS} intervals seen in "
            "each), so they are assumed to stay or worsen; use fewer bands"
        )


def _checked_against(fleet: FleetModel, records: Records) -> FleetModel:
    if len({fleet.time_unit, records.time_unit} - {""}) > 1:
        raise InputError(
            f"the saved fit counts in {fleet.time_unit}, and these records in {records.time_unit}; convert them"
        )
    for one in fleet.hazard.covariates:
        one.warn_of_new_levels(records)
        if any((missing := one.missing(records)).values()):
            warn(
                f"{one.column} has missing readings: {missing['carried_forward']:,} carried forward, and "
                f"{missing['filled']:,} taken as usual for a new unit"
            )
    oldest = records.age[records.in_service].max(initial=0)
    if oldest > 1.5 * fleet.oldest:
        warn(f"a unit is {oldest:,.6g} old, and the fit saw none past {fleet.oldest:,.6g}; check that these are ages")
    latest = records.last[records.in_service]
    if (
        fleet.chain
        and (wild := fleet.hazard.scores(records)[1][latest] > fleet.conditions.scores[-1] + WILD_SCORE).any()
    ):
        warn(
            f"{records.units[records.in_service][wild][0]} reads far worse than any unit in the fit, "
            "so its remaining life is overstated"
        )
    readings = np.bincount(records.life, ~records.unwatched)
    lone = (readings == 1) & records.in_service & (records.age > 2 * (fleet.interval or np.inf))
    if lone.any() and any(one.half_life for one in fleet.hazard.covariates):
        warn(f"the fit smooths readings, but {lone.sum():,} units have only one; give their earlier readings too")
    return fleet
