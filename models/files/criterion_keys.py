"""Reading the optimality criterion from a model file: its discount, constraints, horizon or duration."""

from collections.abc import Mapping
from typing import Any

from ...mdp import Criterion, InputError
from ..keys import Check, brief, count, finite, keys_of, non_negative, positive
from ..keys.checks import discount_factor


def _limits(name: str, given: object) -> dict[str, float]:
    if not isinstance(given, Mapping):
        raise InputError(
            f"{name} is {brief(given)}; write it as a table, [limits], with a line such as failures = 0.01"
        )
    return {quantity: finite(f"{name}.{quantity}", limit) for quantity, limit in given.items()}


CRITERION_KEYS: dict[str, Check] = {
    "discount": discount_factor,
    "discount_rate": non_negative,
    "limits": _limits,
    "horizon": count,
    "duration": positive,
}


def take_criterion(kind: type, table: dict[str, Any]) -> Criterion:
    """Remove the criterion from a file's table. A key that the model declares itself is left for the model."""
    own = {key.path for key in keys_of(kind).values()}
    tables = {path.partition(".")[0] for path in own} - {"limits"}  # a model's own [limits] may be added to
    stated = {name: table.pop(name) for name in CRITERION_KEYS if name in table and name not in own | tables}
    if isinstance(limits := stated.get("limits"), Mapping):
        stated["limits"] = {name: limit for name, limit in limits.items() if f"limits.{name}" not in own}
        if kept := {name: limit for name, limit in limits.items() if f"limits.{name}" in own}:
            table["limits"] = kept
    return Criterion(**{name: CRITERION_KEYS[name](name, value) for name, value in stated.items()})
