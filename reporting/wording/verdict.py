"""The verdict, in a sentence or two."""

from typing import Literal

from ...advice.result import StudyResult
from ...models.formatting import Units, number, percent
from .plans import fleet_sentence, forecast_sentence

ROUNDING = 1e-9  # a smaller saving is none
WORTHWHILE = 5e-4


def headline(advice: StudyResult, units: Units) -> str:
    """The verdict in a few sentences: the policy, what it costs the fleet, and what to budget."""
    sentences = verdict(advice, units), fleet_sentence([advice], units), forecast_sentence(advice.forecast, units)
    return " ".join(filter(None, sentences))


def verdict(advice: StudyResult, units: Units) -> str:
    """The policy, and what it costs for each unit."""
    if not advice.policy.follows_model:
        return _simple_rule_headline(advice, units)
    model, rule = advice.policy.model, advice.policy.rule.instruction(units)
    savings, cost = advice.policy.figures.savings, units.rate(advice.cost_rate)
    counted = advice.policy.costs.inspection_price is not None
    if model.repaired:
        sentences = _repair_sentences(advice, rule, units)
    elif advice.policy.is_held_back:
        change = _less(advice.cost_rate, advice.baselines["run_to_failure"])
        sentences = [
            f"{rule}.",
            f"Each unit is then predicted to cost {cost}: {change} than running to failure.",
        ]
    elif savings["run_to_failure"] < ROUNDING:
        sentences = [f"Run units to failure: no preventive policy is predicted to cost less than its {cost}."]
    else:
        saving = f"{percent(savings['run_to_failure'])} less than running to failure{_interval_of(advice, 'saving')}"
        if not model.by_age_alone and (advice.policy.rule.uses_readings or len(model.class_shares) > 1 or not counted):
            against_age = _less(advice.cost_rate, advice.baselines["age"])
            saving += f", and {against_age} than the best age policy{_interval_of(advice, 'saving_against_age')}"
        sentences = [f"{rule}.", f"Each unit is then predicted to cost {cost}: {saving}."]
        if savings["run_to_failure"] < WORTHWHILE:
            sentences.append("So small a saving is hardly worth acting on.")
    if counted:
        sentences.append(_inspection_sentence(advice, units))
    if advice.policy.constraint:
        sentences.append(advice.policy.constraint.cost.sentence(units))
    if model.scale_is_lower_bound:
        sentences.append(
            "No unit has failed, so this rests on the shape given and on a 90% lower bound for the scale: "
            "units probably last longer, and cost less."
        )
    elif advice.comparison and model.by_age_alone and advice.records.columns and not model.repaired:
        sentences.append("The readings say no more than age does.")
    if advice.backtest and not counted:
        change = _less(advice.backtest.cost_rate, advice.backtest.run_to_failure_cost_rate)
        sentences.append(f"On held-out units it cost {change} than running to failure.")
    return " ".join(sentences)


def _inspection_sentence(advice: StudyResult, units: Units) -> str:
    assert advice.inspections is not None and advice.policy.costs.inspection_price is not None
    price, interval = units.cost(advice.policy.costs.inspection_price), advice.inspections["best_interval"]
    if interval is None:
        return f"Make no inspections: at {price} each, they cost more than they save."
    return f"Inspect every {units.age(interval)}: the cost includes that, at {price} each."


def _repair_sentences(advice: StudyResult, rule: str, units: Units) -> list[str]:
    cost = units.rate(advice.cost_rate)
    if advice.bootstrap and (ends := advice.bootstrap["cost_rate"]):
        cost += f" ({advice.bootstrap['level']:.0%} interval {' to '.join(map(number, ends))})"
    if advice.baselines["run_to_failure"] is not None:
        return [
            "Repair each failure and never replace: failures come no faster with age.",
            f"Up to age {units.age(advice.policy.model.oldest)}, the oldest in the records, repairs cost {cost}.",
        ]
    return [
        f"{rule}, and repair each failure until then.",
        f"Each unit is then predicted to cost {cost}.",
        "Failures come faster with age, so never replacing costs ever more.",
    ]


def _simple_rule_headline(advice: StudyResult, units: Units) -> str:
    assert advice.backtest is not None
    change = _less(advice.cost_rate, advice.backtest.cost_rate)
    return (
        f"{advice.policy.rule.instruction(units)}. On held-out units that cost {units.rate(advice.cost_rate)}, "
        f"{change} than the model's own policy, which is therefore not recommended."
    )


def _interval_of(advice: StudyResult, name: Literal["saving", "saving_against_age"]) -> str:
    if advice.bootstrap is None or (ends := advice.bootstrap[name]) is None:
        return ""
    return f" ({advice.bootstrap['level']:.0%} interval {' to '.join(map(percent, ends))})"


def _less(cost: float, other: float) -> str:
    if abs(cost - other) <= ROUNDING * other:
        return "no less"
    return f"{percent(abs(1 - cost / other))} {'less' if cost < other else 'more'}"
