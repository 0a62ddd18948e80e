"""`Evaluation`, a policy with its values, and `Solution`, an optimal policy with its error bound."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from .criterion import Criterion
from .errors import InputError
from .evaluation.chain import Chain
from .evaluation.equation import terms_of
from .evaluation.present_value import valued_at
from .factored.process import ProductProcess
from .numerics.arrays import Array
from .pairs.graphs import pairs_graph
from .pairs.labels import state_number
from .process import SMDP
from .time_steps import TIME_ROUNDING

if TYPE_CHECKING:
    import networkx
    import pandas as pd

# Whatever can be solved or evaluated.
Process = SMDP | ProductProcess

# Gains that differ by less than this share of their size differ only by rounding, and count as one.
SAME_GAIN = 1e-12
# The rows that a notebook shows: about a screenful.
NOTEBOOK_ROWS = 30


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class Evaluation:
    """A policy and what it costs, as `evaluate` returns it.

    Read it through `gain`, `action`, `value`, `rate` and `to_frame`, as the example in `Solution` shows. Methods take a
    state's label. Arrays are by state number, in the order of `process.states`.

    Attributes
    ----------
    process : SMDP or ProductProcess
        The process, with its continuous actions at the policy's settings.
    pairs : ndarray
        The state-action pair chosen in each state; of a randomised policy, the likeliest.
    cost_values : ndarray
        `values` as costs, so negated if the process maximises.
    cost_gains : ndarray or None
        `gains` as costs, likewise.
    discount : float or None
        The discount factor per unit time, if there is one.
    mixture : ndarray or None
        Of a randomised policy, the probability of each pair in its state.
    """

    process: Process
    pairs: Array
    cost_values: Array
    cost_gains: Array | None = None
    discount: float | None = None
    mixture: Array | None = None

    @property
    def policy(self) -> Array:
        """The action in each state: its own number if actions are numbered, or else its place in that state."""
        return self.process.action_numbers(self.pairs)

    @property
    def values(self) -> Array:
        """The value of each state.

        Under a discount or a horizon it is the expected total from that state. Under the long-run average it is a
        relative value, of which only differences have meaning: how much more it costs to start here than there.
        """
        return self._as_given(self.cost_values)

    @property
    def gains(self) -> Array | None:
        """The long-run cost (or reward) per unit time from each state. None under a discount or a horizon."""
        if self.cost_gains is None:
            return None
        return self._as_given(self.cost_gains)

    @property
    def gain(self) -> float | Any:
        """The long-run cost (or reward) per unit time.

        It is a float if it is the same from every state, as in any model that keeps returning to new. Otherwise it
        is `gains`: an array, or None under a discount or a horizon.
        """
        gains = self.gains
        if gains is None or np.ptp(gains) > SAME_GAIN * abs(gains).max():
            return gains
        return float(gains[self.process.start])

    def action(self, state: Hashable) -> Hashable:
        """The label of the action taken in the state with this label; of a randomised policy, the likeliest."""
        return self.process.action_label(int(self.pairs[self._number(state)]))

    def value(self, state: Hashable) -> float:
        """The entry of `values` for the state with this label."""
        return float(self.values[self._number(state)])

    def parameter(self, state: Hashable) -> float | None:
        """The setting of the continuous action chosen in this state; None if the action has none."""
        settings = self.process.parameters
        if settings is None:
            return None
        setting = settings[self.pairs[self._number(state)]]
        return None if np.isnan(setting) else float(setting)

    def chances(self, state: Hashable) -> dict[Hashable, float]:
        """The probability of each action that the policy may take in this state, by the action's label."""
        if self.mixture is None:
            return {self.action(state): 1.0}
        process = self._listed
        pairs = process.pairs_in(self._number(state))
        return {process.action_label(pair): float(self.mixture[pair]) for pair in pairs if self.mixture[pair] != 0}

    def rate(self, quantity: str | ArrayLike, start: Hashable | None = None) -> float:
        """The long-run amount of a quantity per unit time under this policy, without any discount.

        Parameters
        ----------
        quantity : str or array_like
            A name in the process's `quantities`, or an amount for each pair.
        start : hashable, optional
            The label of the first state, by default the process's own. It matters only if the policy has several
            recurrent classes.

        Raises
        ------
        InputError
            If the quantity or the state is unknown, or the policy is for a finite horizon.
        """
        if isinstance(self.process, ProductProcess) and isinstance(quantity, str) and start is None:
            return float(self.time_shares() @ self.process.amounts_at(self.pairs, quantity))
        gains = self.long_run_chain.evaluate(self._listed.amounts(quantity)).gains
        assert gains is not None
        return float(gains[self._start_number(start)])

    def amount(self, quantity: str) -> float:
        """What a constraint on this quantity applies to: its `rate`, or its discounted total from the first state."""
        if self.discount is None:
            return self.rate(quantity)
        process = self.process
        if isinstance(process, ProductProcess):
            amounts = process.amounts_at(self.pairs, quantity)
            return float(self._discounted_product_shares @ amounts / (1 - self.discount))
        chain = Chain(terms_of(process, self.discount), self.pairs, self.mixture)
        return float(chain.evaluate(process.amounts(quantity)).values[process.start])

    def time_shares(self, start: Hashable | None = None) -> Array:
        """The long-run share of time spent in each state, by state number. `start` is as in `rate`."""
        if isinstance(self.process, ProductProcess) and start is None:
            return self._product_shares
        chain = self.long_run_chain
        return np.asarray(chain.visits(self._start_number(start)) * chain.effective_time)

    def to_frame(self, limit: int | None = None) -> pd.DataFrame:
        """The policy as a table.

        Parameters
        ----------
        limit : int, optional
            Give only this many states, from the first.

        Returns
        -------
        pandas.DataFrame
            Indexed by state, with the columns `action` and `value`, and where they apply `parameter`, `chances`
            and `gain`.
        """
        import pandas as pd

        process = self.process
        pairs = self.pairs[:limit]
        states = [process.states[state] for state in range(len(pairs))]
        columns: dict[str, Any] = {"action": [process.action_label(int(pair)) for pair in pairs]}
        if process.parameters is not None:
            columns["parameter"] = process.parameters[pairs]
        if self.mixture is not None:
            columns["chances"] = [self.chances(state) for state in states]
        columns["value"] = self.values[:limit]
        if self.gains is not None:
            columns["gain"] = self.gains[:limit]
        return pd.DataFrame(columns, pd.Index(states, name="state", tupleize_cols=False))

    def to_networkx(self) -> networkx.MultiDiGraph:
        """A graph like that of `SMDP.to_networkx`, with only the steps that the policy may take."""
        pairs = self.pairs if self.mixture is None else np.flatnonzero(self.mixture)
        return pairs_graph(self._listed, pairs)

    @cached_property
    def long_run_chain(self) -> Chain:
        """The Markov chain that the policy induces, without any discount. `rate` and `time_shares` come from it."""
        return Chain(terms_of(self._listed, None), self.pairs, self.mixture)

    @cached_property
    def _listed(self) -> SMDP:
        """The process pair by pair, with amounts that are not discounted."""
        return valued_at(self.process.listed() if isinstance(self.process, ProductProcess) else self.process, None)

    @cached_property
    def _product_shares(self) -> Array:
        assert isinstance(self.process, ProductProcess)
        return self.process.shares(self.pairs)

    @cached_property
    def _discounted_product_shares(self) -> Array:
        assert isinstance(self.process, ProductProcess)
        return self.process.chain(self.pairs).shares(self.process.start, self.discount)

    def _as_given(self, costs: Array) -> Array:
        """Costs as they are, or as rewards if the process was given in those."""
        if self.process.maximise:
            return 0.0 - costs  # plain negation would show a zero as -0.0
        return costs

    def _number(self, state: Hashable) -> int:
        return state_number(self.process.states, state)

    def _start_number(self, start: Hashable | None) -> int:
        return self.process.start if start is None else self._number(start)

    def _summary(self) -> str:
        start = self.process.start
        if self.gains is None:
            return f"value {self.values[start]:.8g} in state {self.process.states[start]!r}"
        if isinstance(self.gain, float):
            return f"gain {self.gain:.8g}"
        return f"gains {self.gains.min():.8g} to {self.gains.max():.8g}"

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self._summary()})"

    def _repr_html_(self) -> str:
        return f"<p>{escape(self._summary())}</p>{self.to_frame(NOTEBOOK_ROWS).to_html()}"


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class Solution(Evaluation):
    """The best policy that `solve` found, what it costs, and the evidence for it.

    - What to do: `action(state)`, `parameter(state)` for a continuous action, and `chances(state)` where `limits`
      call for randomising. `policy` and `to_frame()` give all states at once.
    - What it costs: `gain` per unit time, or under a discount or a horizon `value(state)` and `values`.
    - What else follows: `rate(quantity)` and `time_shares()`.
    - How far to trust it: `converged` and `error_bound`.

    Methods take a state's label. Arrays are by state number, in the order of `process.states`. If the process
    maximises, gains and values are rewards.

    Attributes
    ----------
    converged : bool
        Whether the solver reached the tolerance. If not, `solve` also gave a `ConvergenceWarning`.
    error_bound : float
        A bound on the absolute error in the gain, or in the values where there is no gain.
    iterations : int
        The number of iterations, or of stages under a horizon.
    method : str
        The name of the solver.
    message : str
        Why it did not converge. It is empty if it did.
    history : tuple of float
        The estimate after each iteration: the gain, or one state's value.
    schedule : ndarray or None
        Under a horizon, a row like `policy` for each stage. `policy` and `values` are those of stage 0.
    stage_length : float
        Under a duration, the time from one stage to the next.
    criterion : Criterion
        What was minimised, and under which limits.
    shadow_prices : mapping of str to float
        For each limit, how much the cost falls for each further unit that is allowed. It is zero if the limit does
        not bind. It is the Lagrange multiplier of that constraint.
    process : SMDP or ProductProcess
        The process, with its continuous actions at their best settings.
    pairs : ndarray
        The state-action pair chosen in each state; of a randomised policy, the likeliest.
    cost_values, cost_gains : ndarray
        `values` and `gains` as costs, so negated if the process maximises.
    discount : float or None
        The discount factor per unit time, if there is one.
    mixture : ndarray or None
        Of a randomised policy, the probability of each pair in its state.

    Examples
    --------
    >>> from sojourn.mdp import SMDP, Action
    >>> from sojourn.solvers import solve
    >>> def actions(state):
    ...     if state == "good":
    ...         yield Action("run", cost=0, next={"worn": 1}, sojourn=8)
    ...     elif state == "worn":
    ...         yield Action("run", cost=1, next={"worn": 0.7, "failed": 0.3}, quantities={"failures": 0.3})
    ...         yield Action("overhaul", cost=6, next={"good": 1}, sojourn=0)
    ...     else:
    ...         yield Action("replace", cost=4, next={"good": 1}, sojourn=2)
    >>> solution = solve(SMDP.explore("good", actions))
    >>> solution.converged, solution.action("worn"), round(solution.gain, 4)
    (True, 'run', 0.55)
    >>> round(solution.rate("failures"), 4)
    0.075
    >>> solution.time_shares().round(2).tolist()
    [0.6, 0.25, 0.15]

    Starting worn costs this much more than starting good:

    >>> round(solution.value("worn") - solution.value("good"), 4)
    4.4
    """

    converged: bool
    error_bound: float
    iterations: int
    method: str = ""
    message: str = ""
    history: tuple[float, ...] = ()
    schedule: Array | None = None
    stage_length: float = 1.0
    criterion: Criterion = Criterion()
    shadow_prices: Mapping[str, float] = attrs.field(factory=dict)

    @cached_property
    def long_run_chain(self) -> Chain:
        """The Markov chain that the policy induces, without any discount. A finite-horizon policy has none."""
        if self.schedule is not None:
            raise InputError("a finite-horizon policy changes from stage to stage, so it has no long-run rates")
        return super().long_run_chain

    def action(self, state: Hashable, stage: float = 0) -> Hashable:
        """The label of the action to take; of a randomised policy, the likeliest.

        Parameters
        ----------
        state : hashable
            The state's label.
        stage : int or float
            Under a horizon the decisions already made, or under a duration the time gone by.

        Raises
        ------
        InputError
            If there is no such state or stage.
        """
        if not stage:
            return super().action(state)
        row = stage / self.stage_length * (1 + TIME_ROUNDING)
        if self.schedule is None or not 0 <= row < len(self.schedule):
            raise InputError(f"the policy has no stage {stage}; stages need a horizon or a duration, and count from 0")
        number = self._number(state)
        process = self._listed
        action_number = int(self.schedule[int(row), number])
        if process.has_numbered_actions:
            return action_number
        return process.action_label(process.pairs_in(number)[action_number])

    def _summary(self) -> str:
        ending = "converged" if self.converged else "NOT CONVERGED"
        return (
            f"{super()._summary()}, error at most {self.error_bound:.2g}, "
            f"{self.method} {ending} after {self.iterations} iterations"
        )


def randomised_states(solution: Evaluation) -> Array:
    """The numbers of the states in which the policy may take more than one action."""
    if solution.mixture is None:
        return np.zeros(0, int)
    assert isinstance(solution.process, SMDP)
    return np.flatnonzero(np.add.reduceat(solution.mixture > 0, solution.process.first_pair[:-1], dtype=int) > 1)
