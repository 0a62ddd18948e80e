"""Building a process from arrays indexed by state and action, in the layouts of QuantEcon and MDPtoolbox."""

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..errors import InputError
from ..numerics.arrays import Array, Sparse
from ..pairs.discounting import Discounting
from ..pairs.table import Table
from .rows import float_array, from_pairs

Layout = Literal["quantecon", "mdptoolbox"]

# The axis of a dense transition array that holds the present state. The next state is always on the last.
STATE_AXIS: dict[Layout, int] = {"quantecon": 0, "mdptoolbox": 1}


def from_arrays(
    table_class: type[Table],
    cost: Any,
    transition: Any,
    sojourn: ArrayLike,
    *,
    layout: Layout | None,
    discounting: Discounting,
    maximise: bool,
) -> Table:
    """A checked `table_class` with a pair for each available action. `SMDP.from_arrays` describes the arguments."""
    if layout not in (None, *STATE_AXIS):
        raise InputError(f"layout is {layout!r}; give 'quantecon' or 'mdptoolbox'")
    rows, layout = _rows_by_state(transition, layout)
    row_count, state_count = rows.shape
    action_count = row_count // state_count
    shape = state_count, action_count

    if _is_sparse_list(cost) or np.ndim(cost) == 3:
        cost = _expected_step_costs(cost, rows, layout).reshape(shape)
    cost = _per_row("cost", cost, shape)
    if not maximise and (cost == -np.inf).any():
        raise InputError("cost holds -inf, which marks a closed action among rewards; pass maximise=True")
    closed_mark = -np.inf if maximise else np.inf
    open_rows = np.flatnonzero(cost != closed_mark)

    state, action = np.divmod(open_rows, action_count)
    if np.ndim(sojourn) > 0:
        sojourn = _per_row("sojourn", sojourn, shape)[open_rows]
    return from_pairs(
        table_class,
        state,
        cost[open_rows],
        rows[open_rows],
        sojourn,
        action=action,
        discounting=discounting,
        maximise=maximise,
    )


def _expected_step_costs(cost: Any, rows: Sparse, layout: Layout) -> Array:
    """The expected cost of each row, from costs that also depend on the next state."""
    step_costs, _ = _rows_by_state(cost, layout)
    if step_costs.shape != rows.shape:
        raise InputError("a cost for each step must have the same shape as transition")
    return np.asarray(rows.multiply(step_costs).sum(axis=1))


def _per_row(name: str, given: Any, shape: tuple[int, int]) -> Array:
    """One number, one for each state, or one for each state and action, as an amount for each row."""
    state_count, _ = shape
    amounts = float_array(name, given.toarray() if sparse.issparse(given) else given)
    if amounts.shape not in ((), (state_count,), shape):
        raise InputError(f"{name} has shape {amounts.shape}; give {shape}, for states and actions")
    if amounts.ndim == 1:
        amounts = amounts[:, None]
    return np.broadcast_to(amounts, shape).ravel()


def _is_sparse_list(given: Any) -> bool:
    listed = isinstance(given, list | tuple) or (isinstance(given, np.ndarray) and given.dtype == object)
    return listed and any(sparse.issparse(one) for one in given)


def _rows_by_state(transition: Any, layout: Layout | None) -> tuple[Sparse, Layout]:
    """A matrix whose row `state * action_count + action` is by next state, and the layout that was found."""
    if _is_sparse_list(transition):
        return _interleaved_rows(transition), "mdptoolbox"
    if sparse.issparse(transition):
        raise InputError("for one sparse matrix with a row for each state and action, use SMDP.from_pairs")
    cube = float_array("transition", transition)
    layout = _layout_of(cube, layout)
    states_first = np.moveaxis(cube, STATE_AXIS[layout], 0)
    return sparse.csr_array(states_first.reshape(-1, cube.shape[-1])), layout


def _interleaved_rows(by_action: Any) -> Sparse:
    """The rows of one square matrix for each action, with each state's rows together."""
    blocks = [sparse.csr_array(block, dtype=float) for block in by_action]
    size = blocks[0].shape[0]
    if any(block.shape != (size, size) for block in blocks):
        raise InputError(f"each action's transition matrix must be {size} by {size}, as the first has {size} rows")
    stacked_rows = np.arange(len(blocks) * size).reshape(len(blocks), size)  # by action, then state
    return sparse.vstack(blocks, format="csr")[stacked_rows.T.ravel()]


def _layout_of(cube: Array, stated: Layout | None) -> Layout:
    """The stated layout if the shape fits it, or else the only one that the shape fits."""
    fitting = [name for name, axis in STATE_AXIS.items() if cube.ndim == 3 and cube.shape[axis] == cube.shape[-1] > 0]
    if stated is None and len(fitting) > 1 and len(cube) > 1:
        raise InputError(
            f"transition has shape {cube.shape}, which fits both layouts; pass layout='quantecon' for "
            "[state, action, next] or layout='mdptoolbox' for [action, state, next]"
        )
    if not fitting or stated not in (None, *fitting):
        raise InputError(f"transition has shape {cube.shape}; give [state, action, next] or [action, state, next]")
    return fitting[0] if stated is None else stated
