"""Policy evaluation: the cost of a stationary policy, in any of the forms in which a user may give one."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .continuous_actions import with_settings
from .errors import InputError
from .evaluation.absorption import total_of_policy
from .evaluation.chain import Chain
from .evaluation.equation import terms_of
from .evaluation.present_value import valued_at
from .factored.process import ProductProcess
from .numerics.arrays import Array, least_in_groups
from .pairs.discounting import check_discount
from .pairs.labels import After, state_number
from .process import SMDP
from .solution import Evaluation, Process

# An action's label, or the probability of each action.
Choice: TypeAlias = Hashable | Mapping[Any, float]
# The choice in each state, by the state's label.
DecisionRule: TypeAlias = Mapping[Any, Choice] | Callable[[Any], Choice]

# Probabilities may miss a sum of 1 by rounding, but not by more, since they are not rescaled.
CHANCE_SUM_TOLERANCE = 1e-9


def evaluate(
    process: Process,
    policy: ArrayLike | DecisionRule,
    *,
    discount: float | None = None,
    parameters: Mapping[Any, float] | None = None,
) -> Evaluation:
    """Evaluate a stationary policy exactly.

    Use it to set a rule of thumb beside the optimum. The result is read in the same way as a `Solution`.

    Parameters
    ----------
    process : SMDP or ProductProcess
        The process. A product is first written out pair by pair.
    policy : array_like, mapping or callable
        An array like `Solution.policy`, a function from state to action, or a mapping from state to action that may
        leave out states with one action. To randomise, give `{action: probability}` in place of an action.
    discount : float, optional
        A factor per unit time, from 0 to below 1, or 1 for the total cost until absorption. Without it, the criterion
        is the long-run average cost.
    parameters : mapping, optional
        By state, the setting of the continuous action that the policy takes there. Others keep their present setting.

    Returns
    -------
    Evaluation

    Raises
    ------
    InputError
        If the policy names an unknown state or action, leaves a choice open, or has probabilities that do not sum to 1.
        Also if its total cost is asked for, and is infinite or undefined.

    Examples
    --------
    >>> from sojourn.mdp import SMDP, Action, evaluate
    >>> def actions(state):
    ...     if state == "good":
    ...         yield Action("run", cost=0, next={"worn": 1}, sojourn=8)
    ...     else:
    ...         yield Action("run", cost=2, next={"worn": 1})
    ...         yield Action("overhaul", cost=6, next={"good": 1}, sojourn=0)
    >>> process = SMDP.explore("good", actions)
    >>> round(evaluate(process, {"worn": "overhaul"}).gain, 4)
    0.75
    >>> round(evaluate(process, {"worn": {"run": 0.5, "overhaul": 0.5}}).gain, 4)
    0.8889
    """
    factor = None if discount == 1 else discount
    check_discount(factor)
    if isinstance(process, ProductProcess):
        process = process.listed()
    mixture = None
    if callable(policy) or isinstance(policy, Mapping):
        chances = _pair_probabilities(process, policy)
        pairs = least_in_groups(-chances, process.first_pair)  # the likeliest in each state
        if (chances[pairs] != 1).any():
            mixture = chances
    else:
        pairs = _numbered_pairs(process, np.asarray(policy))
    if parameters:
        process = _with_parameters(process, pairs, parameters)
    process = valued_at(process, factor)
    if discount == 1:
        evaluated = total_of_policy(process, pairs, mixture)
    else:
        evaluated = Chain(terms_of(process, factor), pairs, mixture).evaluate(process.cost)
    return Evaluation(
        process=process,
        pairs=pairs,
        cost_values=evaluated.values,
        cost_gains=evaluated.gains,
        discount=discount,
        mixture=mixture,
    )


def _pair_probabilities(process: SMDP, policy: DecisionRule) -> Array:
    """For each pair, the probability that the policy takes it when in its state."""
    if isinstance(policy, Mapping):
        for label in policy:
            state_number(process.states, label)  # refuses a misspelt state, which would otherwise be passed over
    chances = np.zeros(process.pair_count)
    for state in range(process.state_count):
        label = process.states[state]
        pairs = process.pairs_in(state)
        if isinstance(label, After) or (isinstance(policy, Mapping) and label not in policy):
            if len(pairs) > 1:
                raise InputError(f"the policy gives no action for state {label!r}; add one")
            chances[pairs.start] = 1
            continue
        choice = policy[label] if isinstance(policy, Mapping) else policy(label)
        if isinstance(choice, Mapping):
            for action, chance in choice.items():
                chances[process.pair_of(state, action)] = chance
        else:
            chances[process.pair_of(state, choice)] = 1
        in_state = chances[pairs.start : pairs.stop]
        if in_state.min() < 0 or not abs(in_state.sum() - 1) <= CHANCE_SUM_TOLERANCE:
            raise InputError(f"the policy's chances in state {label!r} are {choice}; make them sum to 1")
    return chances


def _numbered_pairs(process: SMDP, policy: Array) -> Array:
    """The pair in each state for an array of action numbers: the inverse of `SMDP.action_numbers`."""
    if policy.shape != (process.state_count,) or policy.dtype.kind not in "iu":
        raise InputError(f"a policy array needs one whole number for each of the {process.state_count} states")
    states = process.pair_states
    if process.has_numbered_actions:
        numbers = np.asarray(process.action_codes)
    else:
        numbers = np.arange(process.pair_count) - process.first_pair[states]
    differs = numbers != policy[states]
    pairs = least_in_groups(differs, process.first_pair)  # False is less than True, so this finds a match
    if differs[pairs].any():
        state = int(differs[pairs].argmax())
        raise InputError(f"state {process.states[state]!r} has no action {policy[state]}")
    return pairs


def _with_parameters(process: SMDP, pairs: Array, parameters: Mapping[Any, float]) -> SMDP:
    """A copy of the process in which the policy's continuous actions have these settings, by state."""
    named_pairs = pairs[[state_number(process.states, state) for state in parameters]]
    if process.parameters is None or np.isnan(process.parameters[named_pairs]).any():
        raise InputError("parameters names a state in which the policy takes no continuous action")
    return with_settings(process, named_pairs, np.array(list(parameters.values()), float))
