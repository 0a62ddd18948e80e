"""The worth of any given policy."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .continuous import with_settings
from .errors import InputError
from .evaluation.chain import Chain
from .evaluation.equation import terms_of
from .numerics.arrays import Array, least_in_groups
from .pairs.discounting import check_discount
from .pairs.labels import state_number
from .process import SMDP
from .product import ProductProcess
from .solution import Evaluation, Process


def evaluate(
    process: Process, policy: Any, *, discount: float | None = None, parameters: Mapping[Any, float] | None = None
) -> Evaluation:
    """Evaluate a policy exactly.

    `policy` is an array like `Solution.policy`, a function from state to action, or a mapping that may leave out
    states with one action. To randomise, give {action: chance} in place of an action. `parameters` sets, by state,
    the continuous action that the policy takes there.
    """
    check_discount(discount)
    if isinstance(process, ProductProcess):
        process = process.listed()
    mixture = None
    if callable(policy) or isinstance(policy, Mapping):
        mixture = _chances(process, policy)
        pairs = least_in_groups(-mixture, process.first_pair)
        mixture = None if (mixture[pairs] == 1).all() else mixture
    else:
        pairs = _numbered_pairs(process, np.asarray(policy))
    if parameters:
        tuned = pairs[[state_number(process.states, state) for state in parameters]]
        if process.parameters is None or np.isnan(process.parameters[tuned]).any():
            raise InputError("parameters names a state in which the policy takes no continuous action")
        process = with_settings(process, tuned, np.array(list(parameters.values()), float))
    worth = Chain(terms_of(process, discount), pairs, mixture).evaluate(process.cost)
    return Evaluation(
        process=process,
        pairs=pairs,
        cost_values=worth.values,
        cost_gains=worth.gains,
        discount=discount,
        mixture=mixture,
    )


def _chances(process: SMDP, policy: Any) -> Array:
    if isinstance(policy, Mapping):
        for label in policy:
            state_number(process.states, label)
    mixture = np.zeros(process.pair_count)
    for state in range(process.state_count):
        label, (first, stop) = process.states[state], process.first_pair[state : state + 2]
        if isinstance(policy, Mapping) and label not in policy:
            if stop - first > 1:
                raise InputError(f"the policy gives no action for state {label!r}; add one")
            mixture[first] = 1
            continue
        choice = policy[label] if isinstance(policy, Mapping) else policy(label)
        for action, chance in choice.items() if isinstance(choice, Mapping) else [(choice, 1.0)]:
            mixture[process.pair_of(state, action)] = chance
        if mixture[first:stop].min() < 0 or not abs(mixture[first:stop].sum() - 1) <= 1e-9:
            raise InputError(f"the policy's chances in state {label!r} are {choice}; make them sum to 1")
    return mixture


def _numbered_pairs(process: SMDP, policy: Array) -> Array:
    if policy.shape != (process.state_count,) or policy.dtype.kind not in "iu":
        raise InputError(f"a policy array needs one whole number for each of the {process.state_count} states")
    states = process.pair_states
    numbers = np.arange(process.pair_count) - process.first_pair[states]
    if process.action_codes is not None and process.action_names is None:
        numbers = process.action_codes
    missed = numbers != policy[states]
    pairs = least_in_groups(missed, process.first_pair)
    if missed[pairs].any():
        state = int(missed[pairs].argmax())
        raise InputError(f"state {process.states[state]!r} has no action {policy[state]}")
    return pairs
