"""Wording for an optimality criterion: the discount, the horizon, the constraints and any randomised actions."""

from collections.abc import Callable, Hashable

from ...mdp import Criterion, Solution
from ...mdp.solution import randomised_states
from .numbers import Units, number
from .tables import Table
from .words import listed

SHOWN_CHOICES = 30
# The digits of a probability with which a policy randomises. With fewer, the policy as printed could break its limit.
PROBABILITY_DIGITS = 6
DISCOUNT_DIGITS = 7  # a factor near 1 needs many


def discount_in_words(criterion: Criterion, units: Units) -> str:
    """Such as "a discount rate of 0.05 per year", in the form in which it was given."""
    if criterion.discount_rate:
        return f"a discount rate of {number(criterion.discount_rate)} {Units(units.time).per_time}"
    return f"a discount factor of {number(criterion.discount, DISCOUNT_DIGITS)} {Units(units.time).per_time}"


def total_in_words(total: float, criterion: Criterion, units: Units) -> str:
    """A total with what it covers, such as "120 EUR in all over 10 decisions"."""
    if criterion.horizon is not None:
        span = f" over {criterion.horizon:,} {'decision' if criterion.horizon == 1 else 'decisions'}"
    elif criterion.duration is not None:
        span = f" over a duration of {units.age(criterion.duration)}"
    else:
        span = " until the process stops" if criterion.factor is None else ""
    if criterion.factor is None:
        return f"{units.cost(total)} in all{span}"
    return f"{units.cost(total)} in present value{span}, at {discount_in_words(criterion, units)}"


def limit_sentences(solution: Solution, units: Units) -> list[str]:
    """Sentences that state any constraints, and whether the policy randomises to meet them."""
    if not solution.criterion.limits:
        return []
    limits = solution.criterion.limits
    amounts = "long-run rate" if solution.discount is None else "discounted total"
    if not solution.converged:
        broken = [name for name, limit in limits.items() if solution.amount(name) > limit]
        if broken:
            return [f"It does NOT keep the {amounts} of {listed(broken)} within the limit."]
    per_time = f" {Units(units.time).per_time}" if solution.discount is None else ""
    held = listed([f"{name} to {number(limit)}" for name, limit in limits.items()])
    sentences = [f"It holds the {amounts} of {held}{per_time}, or less."]
    if count := len(randomised_states(solution)):
        sentences.append(f"To do so it chooses at random in {count:,} {'state' if count == 1 else 'states'}.")
    return sentences


def probability_in_words(probability: float) -> str:
    """The probability of an action, as a percentage that is exact enough to follow."""
    return f"{number(100 * probability, PROBABILITY_DIGITS)}%"


def limit_tables(
    solution: Solution,
    units: Units,
    state_words: Callable[[Hashable], str] = str,
    action_words: Callable[[Hashable], str] = str,
) -> list[Table]:
    """Tables of any constraints with their shadow prices, and of the states in which the policy randomises."""
    if not solution.criterion.limits:
        return []
    rows = [
        (name, number(limit), number(solution.amount(name)), units.cost(solution.shadow_prices[name]))
        for name, limit in solution.criterion.limits.items()
    ]
    title = "Limits on long-run rates" if solution.discount is None else "Limits on discounted totals"
    note = "The shadow price is what one more unit allowed would save. It is zero for a limit that does not bind."
    limits = Table(title, rows, ("Quantity", "Limit", "Under this policy", "Shadow price"), note)
    return [*random_choice_tables(solution, state_words, action_words), limits]


def random_choice_tables(
    solution: Solution, state_words: Callable[[Hashable], str], action_words: Callable[[Hashable], str]
) -> list[Table]:
    """A table of the states in which the policy randomises, or no table if there are none."""
    numbers = randomised_states(solution)
    rows = [
        (state_words(state) if place == 0 else "", action_words(action), probability_in_words(probability))
        for state in (solution.process.states[number] for number in numbers[:SHOWN_CHOICES].tolist())
        for place, (action, probability) in enumerate(solution.chances(state).items())
    ]
    note = "Draw the action afresh at each visit. In these states, this table takes the place of any above."
    if len(numbers) > SHOWN_CHOICES:
        note += f" These are the first {SHOWN_CHOICES} of {len(numbers):,} states."
    return (
        [Table("Chosen at random, to meet the limits", rows, ("State", "Action", "Probability"), note)] if rows else []
    )
