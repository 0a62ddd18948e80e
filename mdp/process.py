"""`SMDP`, the semi-Markov decision process, and its constructors `explore`, `from_pairs` and `from_arrays`."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Protocol, Self

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .building.exploration import Action, explore
from .building.layouts import Layout, from_arrays
from .building.rows import from_pairs, joined_rows
from .numerics.arrays import Array
from .pairs.discounting import Discounting
from .pairs.graphs import pairs_graph
from .pairs.table import PairTable

if TYPE_CHECKING:
    import networkx


class SupportsSettings(Protocol):
    """What solvers ask of `SMDP.continuous`. To supply it, subclass `ContinuousActions`."""

    def effects(self, pairs: Array, parameters: Array, /) -> Any:
        """The `Effects` of each of `pairs` at the matching setting."""

    def candidates(self, prices: Any, /) -> tuple[Array, Array]:
        """Pairs and settings among which the best at these `Prices` is sure to be."""


@attrs.frozen(eq=False, repr=False, kw_only=True)
class SMDP(PairTable):
    """A semi-Markov decision process: states, their actions, and each action's cost, duration and outcomes.

    Taking action `a` in state `s` costs `c(s, a)` and lasts `tau(s, a)`, both in expectation, and leads to state `j`
    with probability `p(j | s, a)`. If every sojourn is 1, this is an ordinary Markov decision process. By default
    `sojourn.solvers.solve` finds the least long-run cost per unit time, the gain `g`, with relative values `h`:

        h(s) = min over a of  c(s, a) - g * tau(s, a) + sum over j of p(j | s, a) * h(j)

    Make a process with one of these, which check it. Calling the class itself checks nothing.

    - `SMDP.explore`, from a function that gives each state's `Action` objects. This is the easiest.
    - `SMDP.from_pairs`, from arrays with a row for each state-action pair. This suits large sparse models.
    - `SMDP.from_arrays`, from the arrays of QuantEcon or pymdptoolbox.

    A process is immutable. Its states, and its state-action pairs, are numbered from 0, and labels sit beside the
    numbers: `states[number]` is a state's label, and `states.index(label)` its number.

    Attributes
    ----------
    first_pair : ndarray
        The pairs of state `s` are the rows `first_pair[s]:first_pair[s + 1]` of the arrays below.
    cost : ndarray
        The expected cost of each pair, with what accrues during its sojourn. Rewards are stored negated. In the
        process that a discounted solver is given, and that its `Solution` holds, it is a present value.
    sojourn : ndarray
        The expected time until the next decision. It may be zero, but not all the way round a cycle.
    transition : scipy.sparse.csr_array
        A row of probabilities for each pair, and a column for each next state.
    states : sequence
        The label of each state. It is a `range` if states have no labels.
    action_codes : ndarray or None
        For each pair, a place in `action_names`, or without those the action's own number. If None, an action is
        known by its place in its state.
    action_names : tuple or None
        The distinct labels of the actions.
    quantities : mapping of str to ndarray
        Other expected amounts for each pair, such as failures or downtime.
    discounting : "fixed", "exponential", callable or None
        How sojourns are distributed, which matters under a discount. See `from_pairs`.
    accrual : object or None
        Where amounts accrue, their parts paid at the start and per unit time, from which present values are found.
    continuous : ContinuousActions or None
        What governs the actions that have a continuous parameter. See `SearchedAction`.
    parameters : ndarray or None
        The present setting of each continuous action, and NaN for the other pairs.
    maximise : bool
        Whether the amounts given were rewards. Results are then rewards too.
    start : int
        The number of the state in which the process begins.
    structure : dict
        Facts about the graph, found on demand and shared by copies that have the same transitions.

    References
    ----------
    Puterman (1994), Markov Decision Processes.

    Examples
    --------
    A machine is good for 8 months and then worn. Is an overhaul at 6 better than running it until it fails?

    >>> from sojourn.mdp import SMDP, Action
    >>> from sojourn.solvers import solve
    >>> def actions(state):
    ...     if state == "good":
    ...         yield Action("run", cost=0, next={"worn": 1}, sojourn=8)
    ...     elif state == "worn":
    ...         yield Action("run", cost=1, next={"worn": 0.7, "failed": 0.3})
    ...         yield Action("overhaul", cost=6, next={"good": 1}, sojourn=0)
    ...     else:
    ...         yield Action("replace", cost=4, next={"good": 1}, sojourn=2)
    >>> process = SMDP.explore("good", actions)
    >>> process
    SMDP(3 states, 4 state-action pairs)
    >>> solution = solve(process)
    >>> solution.action("worn"), round(solution.gain, 4)
    ('run', 0.55)
    """

    continuous: SupportsSettings | None = None

    @classmethod
    def explore(
        cls,
        start: Hashable,
        actions: Callable[[Any], Iterable[Action]],
        *,
        max_states: int = 200_000,
        maximise: bool = False,
    ) -> Self:
        """Make a process from a function that gives each state's actions.

        Every state that can be reached from `start` is found, and numbered in the order found.

        Parameters
        ----------
        start : hashable
            The first state. A state may be any hashable value: a number, a string, a tuple, a frozen attrs object.
        actions : callable
            Given a state, it returns or yields an `Action` for each choice there. It is called once for each state.
        max_states : int
            The most states allowed, so that a model that grows without end is stopped.
        maximise : bool
            Whether each action's `cost` is a reward.

        Returns
        -------
        SMDP

        Raises
        ------
        InputError
            If there are too many states, a state has no action, an action's numbers are not valid, or actions
            of zero sojourn form a cycle. The message names the state and the action.

        Examples
        --------
        >>> from sojourn.mdp import SMDP, Action
        >>> def actions(age):
        ...     if age < 3:
        ...         yield Action("keep", cost=age, next={age + 1: 1})
        ...     yield Action("replace", cost=4, next={0: 1})
        >>> list(SMDP.explore(0, actions).states)
        [0, 1, 2, 3]
        """
        return explore(cls, [start], actions, max_states, maximise)

    @classmethod
    def from_pairs(
        cls,
        state: ArrayLike | Sequence[Hashable],
        cost: ArrayLike,
        transition: ArrayLike | sparse.sparray | None = None,
        sojourn: ArrayLike = 1.0,
        *,
        action: ArrayLike | Sequence[Hashable] | None = None,
        states: Sequence[Hashable] | None = None,
        quantities: Mapping[str, ArrayLike] | None = None,
        discounting: Discounting = None,
        maximise: bool = False,
        rates: ArrayLike | sparse.sparray | None = None,
        cost_per_time: ArrayLike = 0.0,
        quantities_per_time: Mapping[str, ArrayLike] | None = None,
    ) -> Self:
        """Make a process from arrays with a row for each state-action pair, in any order.

        The process keeps its rows sorted by state. Large arrays are shared, not copied: leave them unchanged while
        the process is in use.

        Parameters
        ----------
        state : array_like
            Each row's state: its column in `transition`, or its label in `states`.
        cost : array_like
            Each row's expected cost, or one number for all. Under a discount it counts as paid at the start.
        transition : array_like or sparse array
            A row of probabilities for each pair, and a column for each next state. A row may miss a sum of 1 by up
            to 2e-6, and is then rescaled.
        sojourn : array_like
            Each row's expected duration, or one number for all.
        action : array_like, optional
            Each row's action, as a name or a whole number. By default it is the row's place in its state.
        states : sequence, optional
            A label for each column of `transition`.
        quantities : mapping of str to array_like, optional
            Other amounts for each row, such as failures, for `Solution.rate` and the `limits` of `solve`.
        discounting : "fixed", "exponential" or callable, optional
            It matters only under a discount, and only if sojourns differ from one time unit. Name the kind of
            sojourn, or give a function from the discount factor to each row's `E[factor ** sojourn]`: a vector,
            or a matrix that splits it by next state. Without it, sojourns count as fixed, with a warning.
        maximise : bool
            Whether `cost` and `cost_per_time` hold rewards.
        rates : array_like or sparse array, optional
            In place of `transition` and `sojourn`, each row's rate of moving to each next state. A row of zeros
            never ends, as in `Action`. If `transition` is given too, its rows of zeros are those that go by rates,
            and `sojourn` and `discounting` apply to the others.
        cost_per_time : array_like
            What each row costs for each unit of its sojourn, or one number for all. It is discounted as it accrues.
        quantities_per_time : mapping of str to array_like, optional
            Other amounts that accrue in the same way, such as downtime.

        Returns
        -------
        SMDP

        Raises
        ------
        InputError
            If shapes disagree or the process is not valid. The message names the state and the action.

        Examples
        --------
        >>> from sojourn.mdp import SMDP
        >>> from sojourn.solvers import solve
        >>> process = SMDP.from_pairs(
        ...     state=[0, 0, 1], cost=[1, 3, 2], transition=[[0, 1], [1, 0], [1, 0]], sojourn=[1, 4, 1]
        ... )
        >>> round(solve(process).gain, 4)
        0.75
        """
        rows, by_rates = joined_rows(transition, rates, sojourn, discounting)
        return from_pairs(
            cls,
            state,
            cost,
            rows,
            sojourn,
            action=action,
            states=states,
            quantities=quantities,
            discounting=discounting,
            maximise=maximise,
            by_rates=by_rates,
            cost_per_time=cost_per_time,
            quantities_per_time=quantities_per_time,
        )

    @classmethod
    def from_arrays(
        cls,
        cost: ArrayLike | sparse.sparray | Sequence[sparse.sparray],
        transition: ArrayLike | Sequence[sparse.sparray],
        sojourn: ArrayLike = 1.0,
        *,
        layout: Layout | None = None,
        discounting: Discounting = None,
        maximise: bool = False,
    ) -> Self:
        """Make a process from arrays indexed by state and action, as QuantEcon and pymdptoolbox hold them.

        Both libraries hold rewards: pass `maximise=True` with their arrays.

        Parameters
        ----------
        cost : array_like
            `cost[state, action]`, in which an infinitely bad entry marks an action that is not open. It may also be
            a cost for each state, or for each step, in the shape of `transition`.
        transition : array_like, or a list of sparse arrays
            The probabilities, in one of the two layouts.
        sojourn : array_like
            Expected durations: one number, one for each state, or `sojourn[state, action]`.
        layout : "quantecon" or "mdptoolbox", optional
            The first is `transition[state, action, next]`, and the second `transition[action][state, next]`, dense
            or sparse. It is needed only if the shape fits both.
        discounting : "fixed", "exponential" or callable, optional
            As in `from_pairs`. A function gives a row for each open action, state by state.
        maximise : bool
            Whether `cost` holds rewards.

        Returns
        -------
        SMDP

        Raises
        ------
        InputError
            If the layout cannot be told, shapes disagree, or the process is not valid.

        Examples
        --------
        >>> from sojourn.mdp import SMDP
        >>> from sojourn.solvers import solve
        >>> rewards = [[5, 10], [-1, -float("inf")]]
        >>> moves = [[[0.5, 0.5], [0, 1]], [[0, 1], [0.5, 0.5]]]
        >>> process = SMDP.from_arrays(rewards, moves, layout="quantecon", maximise=True)
        >>> solve(process, discount=0.95).values.round(3).tolist()
        [-8.571, -20.0]
        """
        return from_arrays(cls, cost, transition, sojourn, layout=layout, discounting=discounting, maximise=maximise)

    def to_networkx(self) -> networkx.MultiDiGraph:
        """The process as a graph.

        Returns
        -------
        networkx.MultiDiGraph
            A node for each state's label, and an edge, keyed by action, for each possible step. An edge has the
            attributes `action`, `probability`, `sojourn`, and `cost` or `reward`.
        """
        return pairs_graph(self, np.arange(self.pair_count))

    def __repr__(self) -> str:
        return f"SMDP({self.state_count} states, {self.pair_count} state-action pairs)"
