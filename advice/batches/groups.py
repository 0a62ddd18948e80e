"""Separate advice for each asset class in one set of records."""

import os
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from ...mdp import InputError
from ...mdp.errors import suggestion, warn
from ...mdp.numerics.arrays import Array
from ...models.keys import list_of, positive
from ...records import Records
from ...records.histories.lives import mode_names
from ...records.reading.vocabulary import matching
from .. import pipeline
from ..answer import Advice
from ..planning.decisions import NoAdviceError
from ..planning.settings import PlanSettings
from ..study import Study
from ..tasks import run_tasks
from ..unused import warn_of_unused_settings
from .outcomes import pass_on_warnings

COST_NAMES = ("preventive_cost", "failure_cost")
BLANK = "(blank)"
NEARLY_ALL = 0.9
FEWEST_TO_JUDGE = 5  # failures, and suspensions; with fewer, chance alone may part them


def advise_groups(
    records: Records | str | os.PathLike[str] | pd.DataFrame | Sequence[str | os.PathLike[str] | pd.DataFrame],
    by: str,
    *,
    group_costs: Mapping[str, tuple[float, float]] | None = None,
    executor: Executor | None = None,
    **settings: Any,
) -> dict[str, Advice | InputError]:
    """Run `advise` separately for each value of a column.

    Each group gets a fit and a policy of its own. To share one fit among the groups, give the column to `advise`
    as a covariate. A `capacity` or a `budget` is for all groups together, and they share one window.

    Parameters
    ----------
    records : Records, path, pandas.DataFrame, or a list of two
        What `advise` takes: records already read, one table, or events and inspections.
    by : str
        A column that stays the same throughout each life. Lives with no value form the group `"(blank)"`.
    group_costs : mapping, optional
        The preventive and failure costs of the groups that have their own, such as `{"large": (900, 7000)}`.
    executor : concurrent.futures.Executor, optional
        Where the groups run; by default in this process. The results do not depend on it.
    **settings
        The keyword arguments of `advise`, the same for every group. The two costs are required.

    Returns
    -------
    dict of str to Advice or InputError
        By group, in order of name. A group that cannot be advised on gives a warning, and holds its error,
        whose `units` lists its units in service.

    Raises
    ------
    InputError
        If the records cannot be read, or the column is missing, changes within a life, or is known only
        once a life has ended, as its mode of failure is.

    Examples
    --------
    >>> import pandas as pd
    >>> from sojourn.advice import advise_groups
    >>> ages = [*range(10, 30), *range(100, 300, 10)]
    >>> lives = pd.DataFrame({"age": ages, "event": "failure", "site": ["coast"] * 20 + ["inland"] * 20})
    >>> groups = advise_groups(lives, "site", preventive_cost=1, failure_cost=10)
    >>> list(groups)
    ['coast', 'inland']
    >>> round(groups["coast"].cost_rate / groups["inland"].cost_rate, 3)
    10.0
    """
    study = Study.of(group_by=by, group_costs=group_costs or {}, **settings)
    return advise_by_group(pipeline.read(records, study), study, executor)


def advise_by_group(records: Records, study: Study, executor: Executor | None) -> dict[str, Advice | InputError]:
    """Fit, solve and validate each group of `study.group_by`, and then make one plan for them all."""
    by = study.group_by
    assert by is not None
    pipeline.check_times(records, study.plan)
    _refuse_outcome(records, by)
    group_of_life = _group_of_each_life(records, by)
    if not study.saved_fit:
        _check_parting(records, by, group_of_life)
        study = study.changed(costs=study.costs.with_modes_named(mode_names(records), "the records"))
    names = sorted(set(group_of_life))
    costs = _own_costs(study.group_costs, names, by)
    alone = study.changed(plan=PlanSettings(), group_by=None, group_costs={})
    groups = [
        (records.counted(np.where(group_of_life == name, records.counts, 0)), alone.changed(**costs.get(name, {})))
        for name in names
    ]
    outcomes = run_tasks(_advise_group, groups, executor, "Groups")
    answers: dict[str, Advice | InputError] = {}
    for name, (own, _), outcome in zip(names, groups, outcomes, strict=True):
        pass_on_warnings(f"{by} {name}", outcome)
        answers[name] = NoAdviceError(outcome.error, own) if outcome.value is None else outcome.value
    advised = {name: answer for name, answer in answers.items() if isinstance(answer, Advice)}
    if not advised:
        return answers
    if study.plan.looks_ahead and (missing := [name for name in names if name not in advised]):
        warn(f"the forecast and any limit leave out the units of {by} {', '.join(missing)}, which have no advice")
    with threadpool_limits(1):
        planned = pipeline.plan(list(advised.values()), study)
    warn_of_unused_settings(study, planned, parallel=executor is not None)
    return answers | dict(zip(advised, planned, strict=True))


def _own_costs(given: Mapping[str, tuple[float, float]], names: list[str], by: str) -> dict[str, dict[str, float]]:
    """The costs as settings of a study, under the groups' own spellings."""
    costs = {}
    for written, pair in given.items():
        found = matching(str(written), names)
        if len(found) != 1:
            raise InputError(
                f"costs are given for {written!r}, but no {by} is called so; {suggestion(str(written), names)}"
            )
        if found[0] in costs:
            raise InputError(f"{by} {found[0]} is given costs twice; give them once")
        checked = list_of(positive)(f"the costs of {by} {found[0]}", pair)
        if len(checked) != len(COST_NAMES):
            raise InputError(f"{by} {found[0]} needs two costs: the preventive one, and that of a failure")
        costs[found[0]] = dict(zip(COST_NAMES, checked, strict=True))
    return costs


def _advise_group(group: tuple[Records, Study]) -> Advice:
    records, study = group
    if not study.saved_fit:  # a group need not have failed in every mode
        own = mode_names(records)
        study = study.changed(mode_costs={name: cost for name, cost in study.costs.mode_costs.items() if name in own})
    return pipeline.advise_on(pipeline.fit(records, study), study)


def _refuse_outcome(records: Records, by: str) -> None:
    """Refuse a column that tells how a life ended. A unit that has not failed would be in none of its groups."""
    outcomes = {*records.outcomes, *(records.roles[role] for role in ("mode", "event") if role in records.roles)}
    named = matching(by, sorted({*records.columns, *outcomes}))
    if len(named) == 1 and named[0] in outcomes:
        raise InputError(f"{named[0]} is known only once a life has ended, {_lost_suspensions(records)}")


def _lost_suspensions(records: Records) -> str:
    remedy = "the failure modes are then" if mode_names(records) else "a column named Failure mode is then"
    return (
        "so its groups would lose their suspensions and seem to fail too soon; "
        f"leave out --group-by, and {remedy} fitted as competing risks"
    )


def _check_parting(records: Records, by: str, group_of_life: Array) -> None:
    """Refuse a column that is filled in only for failures, and warn of any other that parts them from suspensions."""
    names, group = np.unique(group_of_life.astype(str), return_inverse=True)
    failures, suspensions = (np.bincount(group, records.counts * one) for one in (records.failed, ~records.failed))
    if min(failures.sum(), suspensions.sum()) < FEWEST_TO_JUDGE:
        return
    of_failures, of_suspensions = failures / failures.sum(), suspensions / suspensions.sum()

    def are_parted(suspended: Array) -> bool:
        return bool(min(of_suspensions[suspended].sum(), of_failures[~suspended].sum()) >= NEARLY_ALL)

    if are_parted(names == BLANK):
        raise InputError(
            f"{by} is blank for nearly all suspensions and hardly any failure, {_lost_suspensions(records)}"
        )
    if are_parted(of_suspensions > of_failures):
        warn(
            f"{by} parts the failures from the suspensions. If it was filled in once a life had ended, every group's "
            "advice is wrong: leave out --group-by"
        )


def _group_of_each_life(records: Records, by: str) -> Array:
    """The one value that the column has in each life, ignoring empty cells."""
    values_by_life = pd.Series(records.column(by).text).replace("", None).groupby(records.life)
    distinct = values_by_life.nunique()
    if (distinct > 1).any():
        unit = records.units[distinct.argmax()]
        raise InputError(f"{by} changes within the life of unit {unit}; group by a column that stays the same")
    return np.asarray(values_by_life.first().fillna(BLANK))
