"""From records to decisions, in steps that each take the `Study`: `read`, `fit`, `solve`, `validate` and `plan`.

`advise` runs them all. `advise_on` runs those after the fit, so one `Fitted` serves any number of costs and plans.
"""

import os
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor

import attrs
from threadpoolctl import threadpool_limits

from ..mdp import InputError
from ..mdp.errors import Collected, collected_warnings, warn, warn_unused
from ..models.formatting import number
from ..records import Records, read_records
from ..records.histories.layouts import RecordsLike
from ..records.histories.lives import mode_names
from ..records.prognostics.thresholds import StatedThreshold
from ..records.selection.choice import Choice
from ..records.survival.hindsight import without_columns
from ..records.survival.settings import FitSettings
from ..records.survival.usable_fits import held_shape
from . import kinds, saved_fits
from .answer import Advice
from .planning.clock import Clock
from .planning.decisions import InService
from .planning.plan import FitOrigin, Plan
from .planning.settings import PlanSettings
from .planning.worklist import work_list
from .policy import best_policy
from .rules.costs import Costs
from .study import Study, ValidationSettings
from .unused import warn_of_unused_settings
from .validation import backtesting
from .validation.bootstrap import bootstrap as bootstrap_intervals
from .validation.inspections import with_inspections_counted
from .validation.life_checks import check_lives
from .validation.npi import npi_comparison
from .validation.sensitivity import cost_sensitivity

MOST_LIVES_IN_INTERVAL = 100  # a forecast simulates each one


def advise(
    records: RecordsLike,
    *,
    preventive_cost: float,
    failure_cost: float,
    covariates: str | Sequence[str] = (),
    exclude: str | Sequence[str] = (),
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
        among age alone, that model and a degradation model by how well each predicts held-out lives.
    exclude
        Columns that "auto" must not use. By itself it passes over those that give away how or when a life ended.
    conditions
        Columns such as the load, which move other readings without being degradation. By default "auto" looks for them.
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
        The cost of one inspection, at which to find the best interval. The advice then follows that interval, or makes
        no inspections, and its cost includes them.
    horizon
        How far ahead to forecast the fleet: a number in the unit of the ages, or a time such as "1year" or "6weeks".
        With a limit or a lead time it is 12 intervals by default.
    capacity, budget
        The most planned replacements in one interval, or the most to spend on them. The units are then put in order.
    lead_time, service_level
        How long a spare takes to arrive, given as `horizon` is, and the probability that the stock should meet all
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
    study = Study(
        costs=Costs(
            preventive_cost=preventive_cost,
            failure_cost=failure_cost,
            mode_costs=mode_costs,
            variant=variant,
            max_failure_rate=max_failure_rate,
        ),
        fitting=FitSettings(
            covariates=covariates,
            exclude=exclude,
            conditions=conditions,
            failure_limit=failure_limit,
            shape=shape,
            interval=interval,
            bands=bands,
            band_edges=band_edges,
            age_groups=age_groups,
        ),
        validation=ValidationSettings(
            backtest=backtest, bootstrap=bootstrap, sensitivity=sensitivity, inspection_cost=inspection_cost
        ),
        plan=PlanSettings(
            horizon=horizon, capacity=capacity, budget=budget, lead_time=lead_time, service_level=service_level
        ),
        saved_fit=saved_fit,
        seed=seed,
    )
    records = read(records, study)
    with collected_warnings() as warnings:
        advice = run(records, study, executor)
    for message, category in warnings:  # given from here, they point at the caller's line
        warn(message, category)
    return advice


def run(records: Records, study: Study, executor: Executor | None) -> Advice:
    """Every step after the reading, with a warning of any setting that none of them used."""
    advice = advise_on(fit(records, study), study, executor)
    with collected_warnings() as warnings:
        warn_of_unused_settings(study, [advice], parallel=executor is not None)
    return _with_warnings(advice, warnings)


@attrs.frozen(eq=False, kw_only=True)
class Fitted:
    """A model, and the units in service as it sees them. It holds for every study with the same fit settings."""

    in_service: InService
    lives: Records  # as they were fitted: each ends at any failure threshold
    choice: Choice | None  # None for a saved fit
    warnings: Collected


def read(sources: RecordsLike, study: Study) -> Records:
    """The records, unless they are read already."""
    if isinstance(sources, Records):
        return sources
    needs_no_events = bool(study.saved_fit or study.fitting.failure_limit)
    return read_records(sources, **study.reading, in_service=needs_no_events)


def fit(records: Records, study: Study) -> Fitted:
    """Fit the records, or apply the saved fit. What the study could not go on to do is refused first."""
    check_times(records, study.plan)
    records = without_columns(records, study.fitting.exclude, study.fitting.covariates)
    with threadpool_limits(1), collected_warnings() as warnings:
        if study.saved_fit:
            estimate, ended = saved_fits.load_fit(study.saved_fit)
            lives = records = saved_fits.without_ended(records, ended)
            model, choice = kinds.model_of(estimate, float(records.stop.max())), None
            saved_fits.check_against(model, records)
            threshold = model.stated_threshold
        else:
            text = study.fitting.failure_limit
            threshold = StatedThreshold.parse(text, records) if text else None
            lives = records if threshold is None else threshold.applied_to(records)
            _recorded_costs(study, lives)
            if study.validation.backtest:
                backtesting.check_backtest(lives)
            choice = kinds.best_fit(lives, study.fitting, threshold)
            model = kinds.model_of(choice.estimate, float(records.stop.max()))
    return Fitted(in_service=InService(model, records, threshold), lives=lives, choice=choice, warnings=warnings)


def check_times(records: Records, settings: PlanSettings) -> None:
    """Refuse a horizon or a lead time that cannot be put in the records' unit."""
    for name, length in (("the horizon", settings.horizon), ("the lead time", settings.lead_time)):
        if length is not None and records.in_service.any():
            Clock.of([records]).length(name, length)


def _recorded_costs(study: Study, lives: Records) -> Costs:
    """The costs, with the names and the shares of the modes in these lives."""
    source = "lives that end at a failure limit" if study.fitting.failure_limit else "the records"
    return study.costs.with_modes_named(mode_names(lives), source).weighed_by(lives)


def advise_on(fitted: Fitted, study: Study, executor: Executor | None = None) -> Advice:
    """Solve, validate and plan, with no refit. It gives the warnings of the fit and of these steps."""
    with threadpool_limits(1), collected_warnings() as warnings:
        advice = validate(solve(fitted, study, executor), fitted, study, executor)
        (advice,) = plan([advice], study)
    return _with_warnings(advice, [*fitted.warnings, *warnings])


def _with_warnings(advice: Advice, warnings: Collected) -> Advice:
    """Give these warnings, and list them in the advice."""
    for message, category in dict.fromkeys(warnings):
        advice.warnings.append(message)
        warn(message, category)
    return advice


def solve(fitted: Fitted, study: Study, executor: Executor | None) -> Advice:
    """The policy to follow and its decisions. A backtest belongs here, since it may put a simple rule first."""
    in_service, choice, backtest = fitted.in_service, fitted.choice, None
    model = in_service.model
    if choice is None:
        policy = best_policy(model, study.costs.with_modes_named(model.mode_names, "the saved fit"))
        model.warn_of_weaknesses(policy.optimum)
    else:
        policy = best_policy(model, _recorded_costs(study, fitted.lives))
        check_lives(policy, fitted.lives)
        if study.validation.backtest:
            backtest, policy = backtesting.backtest(
                fitted.lives, study.fitting, in_service.threshold, policy, study.seed, executor
            )
    if study.costs.variant == 2 and model.interval is None:
        warn(
            "--variant 2 replaces only at inspections, and the records have none, so this advice replaces at any "
            "moment; give the time between inspections with --interval"
        )
    policy, inspections = with_inspections_counted(policy, study.validation.inspection_cost)
    if backtest and policy.costs.inspection_price is not None:
        warn("the backtest tries the policy that acts on every recorded reading, and leaves out the inspections' cost")
    work = work_list(policy, in_service)
    return Advice(
        records=in_service.records,
        fit=choice.fit if choice else None,
        comparison=choice.comparison if choice else None,
        from_saved_fit=choice is None,
        policy=policy,
        work=work,
        units=work.units,
        backtest=backtest,
        inspections=inspections,
        npi=None,
        bootstrap=None,
        warnings=[],
    )


def validate(advice: Advice, fitted: Fitted, study: Study, executor: Executor | None) -> Advice:
    """The advice with the evidence on its policy."""
    policy, costs, asked = advice.policy, advice.policy.costs, study.validation
    dearest = max([costs.failure_cost, *costs.mode_costs.values()])
    if dearest <= costs.preventive_cost and not policy.model.repaired:
        warn(f"a failure ({dearest:g}) costs no more than a planned replacement; give the whole cost of each")
    if not policy.follows_model:  # evidence on a policy that lost its backtest would contradict the verdict
        return advice
    npi = bootstrap = None
    if fitted.choice is not None:
        if policy.model.by_age_alone and not policy.is_held_back and policy.optimum.anytime:
            npi = npi_comparison(policy, fitted.lives)
        if asked.bootstrap and policy.model.scale_is_lower_bound:
            warn("no unit has failed, so resampling can show nothing and there is no bootstrap")
        elif asked.bootstrap:
            bootstrap = bootstrap_intervals(fitted.choice.candidate, costs, asked.bootstrap, study.seed, executor)
    return attrs.evolve(
        advice,
        npi=npi,
        bootstrap=bootstrap,
        shows_sensitivity=asked.sensitivity,
        cost_ratios=cost_sensitivity(policy, fitted.in_service) if asked.sensitivity or asked.for_page else (),
    )


def plan(parts: Sequence[Advice], study: Study) -> list[Advice]:
    """The parts, which share a crew, with their plan. All get the window of the one with most units in service."""
    sizes = [int(one.units["count"].sum()) for one in parts]
    window = parts[sizes.index(max(sizes))].window
    parts = [_on_window(one, window) for one in parts]
    if not study.plan.looks_ahead:
        return parts
    if not any(sizes):
        for name, value in attrs.asdict(study.plan).items():
            if value is not None:
                warn_unused(name, "no unit is still in service, so there is nothing to forecast or to schedule")
        return parts
    if window > MOST_LIVES_IN_INTERVAL * (cycle := min(one.policy.figures.mean_cycle for one in parts)):
        raise InputError(
            f"an interval of {number(window)} is too long to plan by, since a unit lasts about {number(cycle, 3)}; "
            "give a shorter --interval, in the unit of the ages"
        )
    if any(one.policy.costs.inspection_price and one.policy.rule.uses_readings for one in parts):
        warn("the forecast leaves out the cost of inspections, and takes units to be read as often as they have been")
    if any(one.policy.forecast_rule is not one.policy.rule for one in parts):
        warn("the alarm's reading is not forecast, so after the first interval the plan follows the model's policy")
    origins = [
        FitOrigin(fitted=not one.from_saved_fit, holds_shape=one.fit is not None and held_shape(one.fit) is not None)
        for one in parts
    ]
    shared = Plan([one.work for one in parts], origins, window, study.plan, study.seed)
    joint_forecast = shared.forecast() if len(parts) > 1 else None
    return [
        attrs.evolve(
            one,
            units=shared.units(owner),
            forecast=shared.forecast(owner),
            joint_forecast=joint_forecast,
            spares=shared.spares(owner),
            capacity=shared.capacity,
        )
        for owner, one in enumerate(parts)
    ]


def _on_window(advice: Advice, window: float) -> Advice:
    if advice.window == window:
        return advice
    work = advice.work.on_window(window)
    return attrs.evolve(advice, work=work, units=work.units)
