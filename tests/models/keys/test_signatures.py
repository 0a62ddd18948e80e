"""What `help` shows for the arguments of classes whose fields are made by `key`."""

import inspect
from collections.abc import Mapping, Sequence
from typing import Any, Literal, get_args

import attrs
import numpy as np
import pytest

from sojourn.mdp import Criterion, InputError
from sojourn.mdp.numerics.arrays import Array
from sojourn.models import AgeReplacement, BlockReplacement, Experts, Lifetime, Model, RepairLimit, keys
from sojourn.models.base import MODELS
from sojourn.models.lifetimes.base import LIFETIMES, SciPyDistribution

NUMBERS = Sequence[float] | np.ndarray
BUILT_IN = [
    *map(MODELS.get, ["age", "block", "components", "npi", "opportunity", "phm", "smdp"]),
    *map(LIFETIMES.get, ["exponential", "gamma", "lognormal", "weibull"]),
    Experts,
    RepairLimit,
]


def shown(kind):
    return {name: parameter.annotation for name, parameter in inspect.signature(kind).parameters.items()}


@pytest.mark.parametrize("kind", BUILT_IN)
def test_an_argument_is_untyped_only_if_its_field_is_declared_so(kind):
    for field in attrs.fields(kind):
        if field.type is not Any:
            assert shown(kind)[field.alias] not in (Any, object, inspect.Parameter.empty), field.name


def test_arguments_show_the_declared_type_or_what_may_be_passed():
    assert shown(AgeReplacement) == {
        "stated_criterion": Criterion,
        "lifetime": Lifetime | SciPyDistribution | Mapping[str, object],
        "preventive_cost": float,
        "failure_cost": float,
        "cycles": int | None,
        "discount_rate": float,
        "max_failure_rate": float | None,
    }
    assert set(get_args(shown(BlockReplacement)["experts"])) == {Experts, Mapping[str, object], type(None)}


def test_a_class_needs_no_base():
    assert shown(Experts) == {"failure_times": NUMBERS, "confidence": NUMBERS | None, "distribution": str}
    assert set(shown(RepairLimit).values()) == {float}


@pytest.mark.parametrize("slots", [True, False])
def test_a_plugin_and_its_subclass_show_their_types(slots):
    def text_or_number(name, value: "str | float"):
        return float(value)

    def unresolved(name, value: "OnlyForTypeCheckers"):  # noqa: F821
        return value

    @attrs.frozen(kw_only=True, slots=slots)
    class Plugin(Model):
        crew: int = keys.key("crew", "a check with no annotations", 1, lambda name, value: value)
        ages: Array = keys.key("ages", "the same, for an array", [1], lambda name, value: np.array(value))
        rate: float | None = keys.key("rate", "a check that takes more", 1, text_or_number, default=None)
        site: str = keys.key("site", "a check whose annotation cannot be resolved", "a", unresolved)
        shift: str = keys.key("shift", "a choice", "day", keys.one_of("day", "night"))
        note: str = keys.key("note", "no check", "")

    @attrs.frozen(kw_only=True, slots=slots)
    class Extended(Plugin):
        _spares: int = keys.key("spares", "a private field", 1, lambda name, value: value)

    expected = {
        "stated_criterion": Criterion,
        "crew": int,
        "ages": NUMBERS,
        "rate": str | float | None,
        "site": str,
        "shift": Literal["day", "night"],
        "note": str,
    }
    assert shown(Plugin) == expected
    assert shown(Extended) == expected | {"spares": int}


def test_a_class_keeps_its_own_initialiser():
    @attrs.frozen
    class Crew(keys.Keyed):
        size: int = keys.key("size", "people", 2, keys.count)

        def __init__(self, size: str):
            self.__attrs_init__(int(size))

    assert shown(Crew) == {"size": str}
    with pytest.raises(InputError, match="size is 0"):
        Crew("0")
