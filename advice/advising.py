"""`advise`: from records to decisions in one call."""

import os
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor

import attrs
from threadpoolctl import threadpool_limits

from ..mdp import InputError
from ..mdp.errors import collected_warnings, warn
from ..mdp.simulation import check_seed
from ..models.keys import count, non_negative, positive
from ..records import Records
from ..records.histories.layouts import RecordsLike, as_records
from ..records.histories.lives import mode_names
from ..records.prognostics.forecasters import DegradationModel
from ..records.prognostics.thresholds import StatedThreshold
from ..records.survival.covariates import split_names
from ..records.survival.hazards_model import Banding
from .answer import Advice
from .planned import check_plan, with_plan
from .planning.settings import PlanSettings
from .planning.worklist import warn_of_old_readings, work_list
from .policy.base import Costs, Policy
from .policy.baselines import SimplePolicy
from .policy.choice import Recipe, learn_fleet, policy_for
from .policy.costs import named_mode_costs
from .policy.decisions import window_of
from .policy.ended import without_ended
from .policy.hazards import HazardsPolicy
from .policy.limited import followed, is_held_back
from .policy.new_readings import check_against
from .saved_fits import load_fit
from .validation import backtesting
from .validation.bootstrap import bootstrap as bootstrap_intervals
from .validation.inspections import inspection_study
from .validation.life_checks import warn_if_lives_differ, warn_if_remaining_life_is_poor
from .validation.npi import npi_comparison


def advise(
    records: RecordsLike,
    *,
    preventive_cost: float,
    failure_cost: float,
    covariates: str | Sequence[str] = (),
    conditions: str | Sequence[str] = (),
    failure_limit: str | None = None,
    max_failure_rate: float | None = None,
    shape: float | None = None,
    mode_costs: Mapping[str, float] | None = None,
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
    horizon: float | str | None = None,
    capacity: int | None = None,
    budget: float | None = None,
    lead_time: float | str | None = None,
    service_level: float | None = None,
    seed: int = 0,
    executor: Executor | None = None,
) -> Advice:
    """Fit the records, find the best policy, and decide on each unit in service.

    Parameters
    ----------
    records
        From `read_records`, or a path or a DataFrame, or a list of two: events and inspections.
    preventive_cost, failure_cost
        The whole cost of a planned replacement, and of one after failure. Where the records are of repaired
        units, `failure_cost` is that of one repair.
    covariates
        Names such as "iron" and "log1p(iron)", for the model of Makis and Jardine (1992); or "auto", to choose
        among age alone, that model and a model of wear by how well each foretells held-out lives.
    conditions
        Columns such as the load, which move other readings without being wear. By default "auto" looks for them.
    failure_limit
        Such as "crack>=12" or "capacity<=0.8": a unit has failed when that reading gets there. No recorded failure
        is then needed. Without named covariates, this or `conditions` implies "auto".
    max_failure_rate
        The most failures of one unit to allow per unit of the records' time, such as 1 / 50. The advice is then the
        cheapest policy that is predicted to keep within it, and says what the limit costs.
    shape
        Hold the Weibull shape at this value, as when there is one failure or none.
    mode_costs
        The whole cost of a failure by its mode, such as `{"seal": 900}`. Other modes cost `failure_cost`.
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
    horizon
        How far ahead to forecast the fleet: a number in the unit of the ages, or a time such as "1year" or "6weeks".
        With a limit or a lead time it is 12 intervals by default.
    capacity, budget
        The most planned replacements in one interval, or the most to spend on them. The units are then put in order.
    lead_time, service_level
        How long a spare takes to arrive, given as `horizon` is, and the chance with which the stock should meet all
        demand in that time (0.95).
    seed
        Deals the folds, and draws the resamples and the futures.
    executor
        Where the folds and resamples run. The results do not depend on it.

    Returns
    -------
    Advice
        The decisions, the predicted costs and the evidence.

    Raises
    ------
    InputError
        If the records cannot be read or fitted, an argument is out of range, or no policy meets `max_failure_rate`.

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
    costs = Costs(
        preventive_cost=preventive_cost, failure_cost=failure_cost, variant=variant, max_failure_rate=max_failure_rate
    )
    banding = Banding(interval=interval, bands=bands, band_edges=band_edges, age_groups=age_groups)
    recipe = Recipe(
        covariates=split_names(covariates),
        banding=banding,
        conditions=split_names(conditions),
        shape=None if shape is None else positive("the shape", shape),
    )
    resamples = count("bootstrap", bootstrap) if bootstrap else 0
    check_seed(seed)
    plan = PlanSettings(
        horizon=horizon, capacity=capacity, budget=budget, lead_time=lead_time, service_level=service_level, seed=seed
    )
    if inspection_cost is not None:
        non_negative("the inspection cost", inspection_cost)
    shapes_model = (
        recipe.covariates or recipe.conditions or failure_limit or interval or shape or banding.cuts_risk_score
    )
    if saved_fit and (shapes_model or backtest or resamples):
        raise InputError(
            "a saved fit fixes the covariates, conditions, limit, shape, interval and bands, and has no backtest "
            "or bootstrap; leave those out"
        )
    records = as_records(records, in_service=bool(saved_fit or failure_limit))
    check_plan(plan, records, max_failure_rate)
    with threadpool_limits(1), collected_warnings() as warnings:
        if saved_fit:
            advice = _from_saved_fit(saved_fit, records, costs, mode_costs)
        else:
            if failure_limit:
                recipe = attrs.evolve(recipe, limit=StatedThreshold.parse(failure_limit, records))
            advice = _from_records(records, recipe, costs, mode_costs, backtest, resamples, seed, executor)
        dearest = max([failure_cost, *advice.policy.costs.mode_costs.values()])
        if dearest <= preventive_cost and not advice.policy.repaired:
            warn(f"a failure ({dearest:g}) costs no more than a planned replacement; give the whole cost of each")
        # A study of a policy that lost its backtest would contradict the verdict.
        if not isinstance(advice.policy, SimplePolicy):
            inspections = inspection_study(advice.policy, inspection_cost)
            advice = attrs.evolve(advice, inspections=inspections, shows_sensitivity=sensitivity)
        (advice,) = with_plan([advice], plan)
    for message, category in warnings:
        advice.warnings.append(message)
        warn(message, category)
    return advice


def _from_saved_fit(
    path: str | os.PathLike[str], records: Records, costs: Costs, mode_costs: Mapping[str, float] | None
) -> Advice:
    fleet, ended = load_fit(path)
    records = without_ended(records, ended)
    check_against(fleet, records)
    names = [] if isinstance(fleet, DegradationModel) else [mode.name for mode in fleet.modes]
    costs = attrs.evolve(costs, mode_costs=named_mode_costs(mode_costs, names, "the saved fit"))
    policy = policy_for(fleet, costs, float(records.stop.max()))
    if isinstance(model := followed(policy), HazardsPolicy):
        model.warn_of_sparse_bands()
    limit = fleet.stated_limit if isinstance(fleet, DegradationModel) else None
    return attrs.evolve(_advice(policy, records, limit), from_saved_fit=True)


def _from_records(
    records: Records,
    recipe: Recipe,
    costs: Costs,
    mode_costs: Mapping[str, float] | None,
    tested: bool,
    resamples: int,
    seed: int,
    executor: Executor | None,
) -> Advice:
    lives = records if recipe.limit is None else recipe.limit.applied_to(records)
    source = "the records" if recipe.limit is None else "lives that end at a failure limit"
    costs = attrs.evolve(costs, mode_costs=named_mode_costs(mode_costs, mode_names(lives), source)).weighed_by(lives)
    if tested and (reason := backtesting.why_no_backtest(lives)):
        raise InputError(f"{reason}; leave out --backtest, and use --bootstrap for the uncertainty of the fit")
    learnt = learn_fleet(lives, recipe)
    policy = policy_for(learnt.fleet, costs, float(records.stop.max()))
    if resamples and learnt.fit and learnt.fit.scale_is_lower_bound:
        resamples = 0
        warn("no unit has failed, so resampling can show nothing and there is no bootstrap")
    _check_model(followed(policy), lives)
    backtest = None
    if tested:
        backtest, policy = backtesting.backtest(lives, recipe, policy, seed, executor)
    advice = attrs.evolve(
        _advice(policy, records, recipe.limit), fit=learnt.fit, comparison=learnt.comparison, backtest=backtest
    )
    if isinstance(policy, SimplePolicy):
        return advice
    return attrs.evolve(
        advice,
        npi=npi_comparison(policy, lives) if policy.model_name == "age" and not is_held_back(policy) else None,
        bootstrap=bootstrap_intervals(learnt, costs, resamples, seed, executor) if resamples else None,
    )


def _advice(policy: Policy, records: Records, limit: StatedThreshold | None) -> Advice:
    """The decisions, with no evidence yet."""
    work = work_list(policy, records, window_of(policy), limit)
    warn_of_old_readings(work)
    return Advice(
        records=records,
        fit=None,
        policy=policy,
        work=work,
        units=work.units,
        inspections=None,
        npi=None,
        backtest=None,
        bootstrap=None,
        warnings=[],
    )


def _check_model(policy: Policy, lives: Records) -> None:
    """Warn wherever a model that takes readings is at odds with the records that it came from."""
    if policy.inspection_step is None or not lives.failures:
        return
    warn_if_lives_differ(policy, lives)
    if isinstance(policy, HazardsPolicy):
        policy.warn_of_sparse_bands()
        warn_if_remaining_life_is_poor(policy, lives)
