"""Continuous-time actions, which are given by transition rates, and costs that accrue during a sojourn.

An action with the rate q(j) of moving to each state j lasts an exponential time, and

    sojourn = 1 / sum(q),    p(j) = q(j) / sum(q)

An action with no rates never ends, and the code calls it `endless`. It is stored as a step from a state to itself,
which would repeat the decision and whatever is paid at its start. Where that would matter, it leads instead to an added
state that has no other action.
"""

from collections.abc import Mapping

import attrs
import numpy as np
from scipy import sparse

from ..errors import InputError
from ..numerics.arrays import TINY, Array, entry_rows, frozen
from ..pairs.accrual import Accrual, Accruing
from ..pairs.discounting import RateDiscounting
from ..pairs.labels import After, ListedLabels
from ..pairs.table import Table
from .checks import check_sparse_form, refuse_pairs


def in_continuous_time(
    table: Table, by_rates: Array, cost_per_time: Array, quantities_per_time: Mapping[str, Array]
) -> Table:
    """The table with sojourns and probabilities in place of rates, and with what accrues added to its amounts.

    `by_rates` marks the rows of `table.transition` that hold rates. `cost_per_time` has the sign of `table.cost`.
    """
    for name, amounts in {"cost_per_time": cost_per_time, **quantities_per_time}.items():
        refuse_pairs(table, ~np.isfinite(amounts), amounts, f"has {name}", "give a finite number")
    origins = np.arange(table.pair_count)
    if by_rates.any():
        table, endless = _with_probabilities(table, by_rates)
        table, origins = _with_endless_steps(table, endless)
        table = _with_discounting(table, by_rates[origins], endless[origins])
    if not cost_per_time.any() and not quantities_per_time:
        return table
    nothing = np.zeros(table.pair_count)
    cost = Accruing(table.cost, cost_per_time[origins])
    quantities = {
        name: Accruing(table.quantities.get(name, nothing), amounts[origins])
        for name, amounts in quantities_per_time.items()
    }
    refuse_pairs(table, ~np.isfinite(table.sojourn), table.sojourn, "has sojourn", "give a finite number")
    return attrs.evolve(
        table,
        cost=cost.over(table.sojourn),
        quantities={**table.quantities, **{name: parts.over(table.sojourn) for name, parts in quantities.items()}},
        accrual=Accrual(cost, quantities, table.sojourn),
    )


def _with_probabilities(table: Table, by_rates: Array) -> tuple[Table, Array]:
    """The table with each row of rates divided by its sum, and a mark on the rows that have no rate."""
    matrix = table.transition
    check_sparse_form(matrix)
    rows = entry_rows(matrix)
    invalid = by_rates[rows] & ~(np.isfinite(matrix.data) & (matrix.data >= 0))
    if invalid.any():
        entry = invalid.argmax()
        raise InputError(
            f"{table.pair_name(rows[entry])} has rate {matrix.data[entry]:.10g} to state "
            f"{table.states[int(matrix.indices[entry])]!r}; give finite rates of zero or more, "
            "and leave out the diagonal of a generator"
        )
    totals = np.bincount(rows, matrix.data, table.pair_count)
    endless = by_rates & (totals == 0)
    moving = by_rates & ~endless
    out_of_range = moving & ((totals < TINY) | (totals > 1 / TINY))
    refuse_pairs(table, out_of_range, totals, "has rates that sum to", "count time in another unit")
    divisors = np.where(moving, totals, 1.0)
    sojourn = np.where(moving, 1 / divisors, table.sojourn)
    # Any length serves for the steps of an endless action. A typical one keeps the equations well scaled.
    lengths = sojourn[~endless & (sojourn > 0)]
    sojourn[endless] = np.median(lengths) if len(lengths) else 1.0
    matrix = sparse.csr_array((matrix.data / divisors[rows], matrix.indices, matrix.indptr), matrix.shape)
    return attrs.evolve(table, transition=matrix, sojourn=frozen(sojourn)), endless


def _with_endless_steps(table: Table, endless: Array) -> tuple[Table, Array]:
    """The table with a next state for each endless pair, and the original pair of each of its pairs."""
    given = np.arange(table.pair_count)
    if not endless.any():
        return table, given
    targets = table.pair_states
    has_rivals = np.diff(table.first_pair)[targets] > 1
    pays_at_start = np.any([amounts != 0 for amounts in (table.cost, *table.quantities.values())], axis=0)
    moved = np.flatnonzero(endless & (has_rivals | pays_at_start))
    labels = [After(table.states[int(targets[pair])], table.action_label(pair)) for pair in moved.tolist()]
    targets[moved] = table.state_count + np.arange(len(moved))
    origins = np.r_[given, moved]

    shape = len(origins), table.state_count + len(moved)
    steps = table.transition.tocoo()
    added = np.flatnonzero(endless[origins])
    places = np.r_[steps.row, added], np.r_[steps.col, targets[origins[added]]]
    matrix = sparse.csr_array((np.r_[steps.data, np.ones(len(added))], places), shape)
    if not labels:
        return attrs.evolve(table, transition=matrix), given

    def paid_once(amounts: Array) -> Array:
        return frozen(np.r_[amounts, np.zeros(len(moved))])

    extended = attrs.evolve(
        table,
        first_pair=frozen(np.r_[table.first_pair, table.pair_count + 1 + np.arange(len(moved))]),
        cost=paid_once(table.cost),
        sojourn=frozen(table.sojourn[origins]),
        transition=matrix,
        states=ListedLabels([*(table.states[state] for state in range(table.state_count)), *labels]),
        action_codes=None if table.action_codes is None else table.action_codes[origins],
        quantities={name: paid_once(amounts) for name, amounts in table.quantities.items()},
    )
    return extended, origins


def _with_discounting(table: Table, by_rates: Array, endless: Array) -> Table:
    """The table with exponential sojourns where there were rates. Other rows keep the discounting that was given."""
    others_agree = table.discounting == "exponential" or not table.sojourn[~by_rates].any()
    if others_agree and not endless.any():
        return attrs.evolve(table, discounting="exponential")
    return attrs.evolve(table, discounting=RateDiscounting(table.sojourn, by_rates, endless, table.discounting))
