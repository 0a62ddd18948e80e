"""Advice with its plan, for one set of records or for several groups that share a crew."""

from collections.abc import Sequence

import attrs

from ..mdp import InputError
from ..mdp.errors import warn
from ..records import Records
from ..records.survival.usable_fits import held_shape
from .answer import Advice
from .planning.clock import Clock
from .planning.plan import Evidence, Plan
from .planning.settings import PlanSettings
from .planning.worklist import work_list
from .policy.baselines import Alarm, SimplePolicy
from .policy.decisions import window_of


def check_plan(settings: PlanSettings, records: Records, max_failure_rate: float | None) -> None:
    """Refuse a plan that cannot be made, before any time is spent on fitting."""
    if settings.limit is not None and max_failure_rate is not None:
        raise InputError("a limit on the work may make a limit on failures impossible to keep; give one or the other")
    for name, length in (("the horizon", settings.horizon), ("the lead time", settings.lead_time)):
        if length is not None and records.in_service.any():
            Clock.of([records]).length(name, length)


def with_plan(parts: Sequence[Advice], settings: PlanSettings) -> list[Advice]:
    """The same advice on one window, that of the part with most units in service, and with what `settings` ask."""
    sizes = [int(one.units["count"].sum()) for one in parts]
    window = window_of(parts[sizes.index(max(sizes))].policy)
    parts = [_on_window(one, window) for one in parts]
    if not settings.looks_ahead:
        return parts
    if not any(sizes):
        warn("no unit in these records is still in service, so there is nothing to forecast or to schedule")
        return parts
    if any(isinstance(one.policy, SimplePolicy) and isinstance(one.policy.rule, Alarm) for one in parts):
        warn("the alarm's reading is not forecast, so after the first interval the plan follows the model's policy")
    evidence = [
        Evidence(fitted=not one.from_saved_fit, holds_shape=one.fit is not None and held_shape(one.fit) is not None)
        for one in parts
    ]
    plan = Plan([one.work for one in parts if one.work], evidence, window, settings)
    joint_forecast = plan.forecast() if len(parts) > 1 else None
    return [
        attrs.evolve(
            one,
            units=plan.units(owner),
            forecast=plan.forecast(owner),
            joint_forecast=joint_forecast,
            spares=plan.spares(owner),
            capacity=plan.capacity,
        )
        for owner, one in enumerate(parts)
    ]


def _on_window(advice: Advice, window: float) -> Advice:
    if advice.work is None or advice.window == window:
        return advice
    work = work_list(advice.policy, advice.records, window, advice.work.limit)
    return attrs.evolve(advice, work=work, units=work.units)
