"""The types that `help` and `inspect.signature` show for arguments made by `key`.

attrs types an argument by its field's converter, and ignores the type declared for the field. A key's converter is
its check, which is made before the class exists. So the type shown is the first of these that is known:

1. What the check says that it accepts, in the annotation of its second argument. This may be wider than the field:
   a list for an array, or a SciPy distribution for a lifetime.
2. The field's declared type, which `Keyed` fills in once the class is made.
3. What the check says that it returns.
"""

import inspect
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...mdp.numerics.arrays import Array

# Shown in place of NumPy's ArrayLike, which prints as several lines of private names.
Numbers = Sequence[float] | np.ndarray


def accepted_type(check: Callable[..., object]) -> object | None:
    """The annotation of a check's second argument; None if it is missing or uninformative."""
    signature = _signature(check)
    if signature is None or len(signature.parameters) < 2:
        return None
    _name, value, *_ = signature.parameters.values()
    return _informative(value.annotation)


def returned_type(check: Callable[..., object]) -> object | None:
    """The annotation of a check's result; None if it is missing or uninformative."""
    signature = _signature(check)
    return None if signature is None else _informative(signature.return_annotation)


def argument_type(field_type: object) -> object:
    """What to pass for a field of this type. Where an array is kept, a list will do."""
    if field_type == Array:
        return Numbers
    if field_type == Array | None:
        return Numbers | None
    return field_type


def _signature(check: Callable[..., object]) -> inspect.Signature | None:
    try:
        return inspect.signature(check, eval_str=True)
    except (AttributeError, NameError, SyntaxError, TypeError, ValueError):
        return None  # a compiled function, or annotations that only a type checker can resolve


def _informative(annotation: object) -> object | None:
    return None if annotation in (inspect.Signature.empty, Any, object) else annotation
