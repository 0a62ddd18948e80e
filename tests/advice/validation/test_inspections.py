"""The cost of each inspection interval, against a dynamic programme that shares no code with the product."""

import numpy as np
import pytest
from fleets import COSTS, TRUTH
from scipy import optimize

from sojourn.advice import pipeline
from sojourn.advice.study import Study
from sojourn.models import Units
from sojourn.records import simulate_records

STEP, STEPS = 5, 120  # hardly any unit reaches age 600
TRUE_UNIT = 2.2, 100 / np.array([1, 4, 20]) ** (1 / 2.2), np.asarray(TRUTH.transitions[0])


def least_cost_rate(shape, scales, moves, every, inspection_cost):
    """A unit starts in condition 0, is inspected at every so many steps, and can be replaced after any step."""
    nodes, weights = np.polynomial.legendre.leggauss(40)
    ages = STEP * (np.arange(STEPS)[:, None] + np.r_[0, (nodes + 1) / 2, 1])
    hazards = (ages[:, None, :] / scales[:, None]) ** shape
    alive = np.exp(hazards[..., :1] - hazards)
    time, lasting = alive[..., 1:-1] @ weights * STEP / 2, alive[..., -1]

    def value_of_new(rate):
        """The least expected cost of a life, less `rate` times its length."""
        values = np.ones(len(scales))
        for first in range(STEPS // every * every - every, -1, -every):
            reached, spent, options = np.eye(len(scales)), 0, []
            for step in range(first, first + every):
                if step:  # a new unit is not replaced at once
                    options.append(spent + reached.sum(axis=1))
                spent = spent + reached @ (10 * (1 - lasting[step]) - rate * time[step])
                reached = (reached * lasting[step]) @ moves
            values = np.min([*options, spent + reached @ (inspection_cost + values)], axis=0)
        return values[0]

    return optimize.brentq(value_of_new, 0, 1, xtol=1e-12)


@pytest.fixture(scope="module")
def fitted():
    study = Study.of(covariates="risk", variant=2, **COSTS)
    return pipeline.fit(pipeline.read(simulate_records(TRUTH, 1500, longest=200, seed=1), study), study), study


def inspections(fitted, inspection_cost):
    fit, study = fitted
    return pipeline.advise_on(fit, study.changed(inspection_cost=inspection_cost)).inspections


def test_each_interval_costs_what_the_dynamic_programme_gives_for_the_fitted_model(fitted):
    estimate = fitted[0].in_service.model.estimate
    scores = estimate.classes.scores[0] + estimate.conditions.scores
    scales = np.array([estimate.hazard.lifetime(score).scale for score in scores])
    *rows, _ = inspections(fitted, 0.02)["intervals"]
    assert [row["interval"] for row in rows] == [5, 10, 15, 20]
    for every, row in enumerate(rows, 1):
        exact = least_cost_rate(estimate.hazard.shape, scales, estimate.chain.matrices[0], every, 0.02)
        assert row["cost_rate"] == pytest.approx(exact, rel=1e-7)  # only the solver's tolerance lies between them


# At each of these costs the true runner-up is 2% dearer or more. Between samples of this size, the gap between
# neighbouring intervals has a standard deviation of about 0.5% of the cost.
@pytest.mark.parametrize(("inspection_cost", "best"), [(0.02, 5), (0.075, 10), (0.2, 15)])
def test_the_best_interval_is_the_true_one(fitted, inspection_cost, best):
    truth = {STEP * every: least_cost_rate(*TRUE_UNIT, every, inspection_cost) for every in (1, 2, 3, 4, 6)}
    least, runner_up, *_ = sorted(truth.values())
    assert truth[best] == least < 0.98 * runner_up
    found = inspections(fitted, inspection_cost)
    assert found["best_interval"] == best
    # The hazard's level has a relative error of one over the root of the failures, and the cost moves no more than it.
    error = 1 / np.sqrt(fitted[0].lives.failures)
    assert min(row["cost_rate"] for row in found["intervals"]) == pytest.approx(least, rel=3 * error)


def test_inspections_that_cost_as_much_as_a_replacement_save_nothing(fitted):
    *inspected, never = inspections(fitted, COSTS["preventive_cost"])["intervals"]
    assert never["interval"] is None and min(row["cost_rate"] for row in inspected) >= never["cost_rate"] * (1 - 1e-9)


def test_inspections_that_cost_more_than_a_failure_are_not_advised(fitted):
    assert inspections(fitted, 50)["best_interval"] is None


@pytest.mark.parametrize("variant", [1, 2])
@pytest.mark.parametrize(("inspection_cost", "best"), [(0.001, 5), (0.2, 15), (50, None)])
def test_the_advice_is_the_cheapest_row(fitted, variant, inspection_cost, best):
    fit, study = fitted
    advice = pipeline.advise_on(fit, study.changed(inspection_cost=inspection_cost, variant=variant))
    assert advice.inspections["best_interval"] == best
    assert advice.cost_rate == pytest.approx(min(row["cost_rate"] for row in advice.inspections["intervals"]), rel=1e-9)
    assert ("Make no inspections" if best is None else f"Inspect every {best}") in advice.headline(Units())
    if best is None:
        age = advice.to_dict()["age_replacement_age"]
        assert advice.cost_rate == pytest.approx(advice.baselines["age"], rel=1e-12) and advice.alarm_limits is None
        assert ((advice.units.decision == "replace now") == (advice.units.age >= age)).all()


def test_free_inspections_change_nothing(fitted):
    fit, study = fitted
    plain, free = (pipeline.advise_on(fit, study.changed(inspection_cost=cost, variant=1)) for cost in (None, 0))
    assert free.cost_rate == plain.cost_rate and free.units.equals(plain.units)


def test_following_the_decisions_at_the_longer_interval_costs_what_is_predicted(fitted):
    fit, study = fitted
    advice = pipeline.advise_on(fit, study.changed(inspection_cost=0.2))
    records = pipeline.read(simulate_records(TRUTH, 8000, longest=600, seed=2), study)
    seen, rule = records.read_every(15), advice.policy.rule
    planned = rule.planned(advice.policy.model.states(seen, np.arange(len(seen.life)), seen.start))
    planned = np.minimum.reduceat(np.where(planned < seen.stop, planned, np.inf), seen.first)
    lengths = np.minimum(planned, seen.age)
    costs = np.where(planned < seen.age, 1, 10 * seen.failed) + 0.2 * np.floor(lengths / 15 + 1e-9)
    # The fit's error is 3% and the simulation's 2%.
    assert costs.sum() / lengths.sum() == pytest.approx(advice.cost_rate, rel=0.1)
