"""Simulated fleets with readings as a plant records them, and their advice, made once for all tests."""

from functools import cache

import numpy as np
import worn_fleets
from fleets import COSTS, TRUTH

from sojourn.advice import advise
from sojourn.advice.planning.decisions import InService
from sojourn.advice.planning.worklist import work_list
from sojourn.records.simulated import simulate_records


@cache
def inspections(seed=0):
    """Iron rises with the risk, pressure falls, and oil darkens. Units at one site fail more."""
    events, readings = simulate_records(TRUTH, 300, longest=110, seed=seed)
    events, readings = (one.astype({"unit": str}) for one in (events, readings))
    random, risk = np.random.default_rng(seed), readings.pop("risk")
    north = random.random(len(events)) < np.where(events.event == "failure", 0.7, 0.3)
    readings["iron"] = (10 * np.exp(0.6 * risk + random.normal(0, 0.25, len(risk)))).round(1)
    readings["pressure"] = (9 - 0.5 * risk + random.normal(0, 0.3, len(risk))).round(2)
    readings["oil"] = np.where(risk > 2, "dark", "clear")
    return events.assign(site=np.where(north, "North", "South")), readings


@cache
def advised(modes=False, **options):
    events, readings = inspections()
    if modes:
        events = events.assign(mode=np.where(events.event == "failure", np.where(events.index % 3, "wear", "seal"), ""))
    return advise([events, readings], **options, **COSTS)


def simple(rule):
    """As if this rule had beaten a model of iron in the backtest."""
    policy = advised(covariates="log1p(iron)").policy
    return policy.following(rule, policy.figures)


def applied(policy, records, threshold=None):
    """A policy's work list on any records."""
    return work_list(policy, InService(policy.model, records, threshold or policy.model.stated_threshold))


@cache
def worn(kind):
    """A policy learnt from one fleet, and another fleet with many units in service."""
    options = {"failure_limit": "length>=50"} if kind == "crack" else {"covariates": "auto"}
    draw = getattr(worn_fleets, kind)
    policy = advise(list(worn_fleets.fleet(draw, 40, interval=60).tables), **options, **COSTS).policy
    assert policy.model.name == "wear"
    return policy, worn_fleets.fleet(draw, 200, seed=1, interval=60, watched=1300)
