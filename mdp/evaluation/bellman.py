"""The plain Bellman step."""

from typing import Any

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array, least_in_groups
from ..pairs.discounting import check_discount
from ..process import SMDP
from .equation import Terms, terms_of


def bellman(process: SMDP, values: Any, *, gain: float = 0.0, discount: float | None = None) -> tuple[Array, Array]:
    """One Bellman step: each state's best `cost - gain * sojourn + expected next value`, and the action for it.

    With `discount`, the next value is discounted instead. Continuous actions keep their present setting.
    """
    check_discount(discount)
    sign = -1.0 if process.maximise else 1.0
    values = sign * np.asarray(values, dtype=float)
    if values.shape != (process.state_count,) or not np.isfinite(values).all():
        raise InputError(f"values needs one finite number for each of the {process.state_count} states")
    terms = terms_of(process, discount)
    updated, pairs = best_totals(terms, values, sign * gain if discount is None else 0.0)
    return sign * updated, process.action_numbers(pairs)


def best_totals(terms: Terms, values: Array, gain: float = 0.0) -> tuple[Array, Array]:
    totals = terms.process.cost - gain * terms.effective_time + terms.expected_discount * (terms.transition @ values)
    pairs = least_in_groups(totals, terms.process.first_pair)
    return totals[pairs], pairs
