"""The rule that any unit model gets, against the one that proportional hazards solves by its own exact process."""

import numpy as np
import pytest
from monitored import advised, applied

from sojourn.advice.kinds.base import FittedModel
from sojourn.advice.policy import Policy
from sojourn.models import Units

pytestmark = pytest.mark.filterwarnings("ignore::sojourn.mdp.SojournWarning")


def test_with_conditions_it_agrees_with_the_exact_rule():
    advice = advised(covariates="log1p(iron)")
    model, costs, exact = advice.policy.model, advice.policy.costs, advice.policy.optimum
    rule = FittedModel.best_rule(model, costs)
    # Its times are those of cells, and near an optimum the error is of second order in a cell's share of a life.
    cell = rule.unit.step / rule.unit.cells
    error = (cell / exact.figures.mean_cycle) ** 2
    assert rule.unit.size > 1 and error < 1e-2
    for name in ("cost_rate", "age_cost_rate", "run_to_failure_cost_rate"):
        assert getattr(rule.figures, name) == pytest.approx(getattr(exact.figures, name), rel=error), name
    # The exact rule simulates this, with a standard error of about 1%, and counts replacements at that very age.
    assert rule.early_rate(20) == pytest.approx(exact.early_rate(20 - 1e-6), rel=0.03)

    policy = Policy(model=model, costs=costs, optimum=rule, rule=rule, figures=rule.figures, failure_rate=0.0)
    work = applied(policy, advice.records)
    units = work.units.loc[advice.units.index]
    # Each unit is replaced, or else inspected again, within a cell of when the exact rule has it.
    states = advice.work.states
    until_inspected = states.read_at + rule.unit.step - states.age
    own, exact_waits = (np.fmin(one.replace_in.to_numpy(), until_inspected) for one in (units, advice.units))
    assert own == pytest.approx(exact_waits, abs=cell) and 0 < (own == 0).sum() < len(own)
    assert units.reason.str.contains(" in condition ").all() and "condition" in rule.instruction(Units())
    worst = rule.diagram(work.in_service.states).replacing[-1]
    assert worst[-1] and (np.diff(worst.astype(int)) >= 0).all()  # once due, it stays due
