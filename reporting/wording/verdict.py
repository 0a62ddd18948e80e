"""The verdict, in a sentence or two."""

import numpy as np

from ...advice.policy.baselines import Alarm, SimplePolicy, describe_rule
from ...advice.policy.choice import AGE, HAZARDS
from ...advice.policy.limited import LimitedPolicy, is_held_back
from ...advice.result import StudyResult
from ...advice.validation.backtest_result import alarm_in_words
from ...models.formatting import Units, number, percent
from ...models.formatting.words import listed
from .plans import fleet_sentence, forecast_sentence

ROUNDING = 1e-9  # a smaller saving is none
WORTHWHILE = 5e-4
NAMED_READINGS = 4


def headline(advice: StudyResult, units: Units) -> str:
    """The verdict in a few sentences: the policy, what it costs the fleet, and what to budget."""
    sentences = verdict(advice, units), fleet_sentence([advice], units), forecast_sentence(advice.forecast, units)
    return " ".join(filter(None, sentences))


def verdict(advice: StudyResult, units: Units) -> str:
    """The policy, and what it costs for each unit."""
    if isinstance(advice.policy, SimplePolicy):
        return _simple_rule_headline(advice, advice.policy, units)
    savings, cost = advice.policy.figures.savings, units.rate(advice.cost_rate)
    if advice.policy.repaired:
        sentences = _repair_sentences(advice, units)
    elif is_held_back(advice.policy):
        change = _less(advice.cost_rate, advice.baselines["run_to_failure"])
        sentences = [
            f"{_rule(advice, units)}.",
            f"Each unit is then predicted to cost {cost}: {change} than running to failure.",
        ]
    elif savings["run_to_failure"] < ROUNDING:
        sentences = [f"Run units to failure: no preventive policy is predicted to cost less than its {cost}."]
    else:
        saving = f"{percent(savings['run_to_failure'])} less than running to failure{_interval_of(advice, 'saving')}"
        if advice.policy.model_name != AGE:
            against_age = _less(advice.cost_rate, advice.baselines["age"])
            saving += f", and {against_age} than the best age policy{_interval_of(advice, 'saving_against_age')}"
        sentences = [f"{_rule(advice, units)}.", f"Each unit is then predicted to cost {cost}: {saving}."]
        if savings["run_to_failure"] < WORTHWHILE:
            sentences.append("So small a saving is hardly worth acting on.")
    if isinstance(advice.policy, LimitedPolicy):
        sentences.append(advice.policy.limit.sentence(units))
    if advice.policy.describe().get("scale_is_lower_bound"):
        sentences.append(
            "No unit has failed, so this rests on the shape given and on a 90% lower bound for the scale: "
            "units probably last longer, and cost less."
        )
    elif (
        advice.comparison and advice.policy.model_name == AGE and advice.records.columns and not advice.policy.repaired
    ):
        sentences.append("The readings say no more than age does.")
    if advice.backtest:
        change = _less(advice.backtest.cost_rate, advice.backtest.run_to_failure_cost_rate)
        sentences.append(f"On held-out units it cost {change} than running to failure.")
    return " ".join(sentences)


def _repair_sentences(advice: StudyResult, units: Units) -> list[str]:
    cost = units.rate(advice.cost_rate)
    if advice.bootstrap and (ends := advice.bootstrap["cost_rate"]):
        cost += f" ({advice.bootstrap['level']:.0%} interval {' to '.join(map(number, ends))})"
    if advice.baselines["run_to_failure"] is not None:
        return [
            "Repair each failure and never replace: failures come no faster with age.",
            f"Up to age {units.age(advice.policy.oldest)}, the oldest in the records, repairs cost {cost}.",
        ]
    return [
        f"{_rule(advice, units)}, and repair each failure until then.",
        f"Each unit is then predicted to cost {cost}.",
        "Failures come faster with age, so never replacing costs ever more.",
    ]


def _rule(advice: StudyResult, units: Units) -> str:
    policy = advice.policy
    if policy.model_name == AGE:
        return f"Replace at age {units.age(policy.figures.replacement_age)}"
    if policy.model_name == HAZARDS:
        return "Replace by age and condition" if policy.inspection_step else "Replace each class of unit at its own age"
    return f"Replace by wear, as shown in {_named_readings(policy.describe()['readings'])}"


def _simple_rule_headline(advice: StudyResult, policy: SimplePolicy, units: Units) -> str:
    assert advice.backtest is not None
    if isinstance(policy.rule, Alarm):
        rule = f"Replace when {alarm_in_words(describe_rule(policy.rule))}"
    elif policy.rule.age < np.inf:
        rule = f"Replace at age {units.age(policy.rule.age)}"
    else:
        rule = "Run units to failure"
    change = _less(advice.cost_rate, advice.backtest.cost_rate)
    return (
        f"{rule}. On held-out units that cost {units.rate(advice.cost_rate)}, {change} than the model's own policy, "
        "which is therefore not recommended."
    )


def _named_readings(names: list[str]) -> str:
    return f"{len(names)} readings" if len(names) > NAMED_READINGS else listed(names)


def _interval_of(advice: StudyResult, name: str) -> str:
    if advice.bootstrap is None or advice.bootstrap[name] is None:
        return ""
    return f" ({advice.bootstrap['level']:.0%} interval {' to '.join(map(percent, advice.bootstrap[name]))})"


def _less(cost: float, other: float) -> str:
    if abs(cost - other) <= ROUNDING * other:
        return "no less"
    return f"{percent(abs(1 - cost / other))} {'less' if cost < other else 'more'}"
