"""A policy with what it is worth, and a solver's answer with its evidence."""

from functools import cached_property
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from .errors import InputError
from .evaluation.chain import Chain
from .evaluation.equation import terms_of
from .numerics.arrays import Array
from .pairs.graphs import pairs_graph
from .pairs.labels import state_number
from .process import SMDP
from .product import ProductProcess

Process = SMDP | ProductProcess


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class Evaluation:
    """A policy and its worth. Arrays are by state number; methods take a state's label."""

    process: Process
    pairs: Array  # the pair chosen in each state; of a randomised policy, the likeliest
    cost_values: Array
    cost_gains: Array | None = None
    discount: float | None = None
    mixture: Array | None = None  # of a randomised policy, the chance of each pair

    @property
    def policy(self) -> Array:
        """The action in each state: its own number if actions are numbered, or else its place in that state."""
        return self.process.action_numbers(self.pairs)

    @property
    def values(self) -> Array:
        """Expected totals under a discount or a horizon; relative values under the long-run average."""
        return 0.0 - self.cost_values if self.process.maximise else self.cost_values

    @property
    def gains(self) -> Array | None:
        """The long-run cost (or reward) per unit time from each state. None under a discount or a horizon."""
        if self.cost_gains is None:
            return None
        return 0.0 - self.cost_gains if self.process.maximise else self.cost_gains

    @property
    def gain(self) -> Any:
        """The gain as one number if it is the same from every state; otherwise the array `gains`."""
        gains = self.gains
        if gains is None or np.ptp(gains) > 1e-12 * abs(gains).max():
            return gains
        return float(gains[self.process.start])

    def action(self, state: Any) -> Any:
        return self.process.action_label(int(self.pairs[self._number(state)]))

    def value(self, state: Any) -> float:
        return float(self.values[self._number(state)])

    def parameter(self, state: Any) -> float | None:
        """The setting of the continuous action chosen in this state; None if the action has none."""
        settings = self.process.parameters
        setting = np.nan if settings is None else settings[self.pairs[self._number(state)]]
        return None if np.isnan(setting) else float(setting)

    def chances(self, state: Any) -> dict[Any, float]:
        """The chance of each action that the policy may take in this state."""
        if self.mixture is None:
            return {self.action(state): 1.0}
        number, process = self._number(state), self._listed
        pairs = range(*process.first_pair[number : number + 2])
        return {process.action_label(pair): float(self.mixture[pair]) for pair in pairs if self.mixture[pair]}

    def rate(self, quantity: str | ArrayLike, start: Any = None) -> float:
        """The long-run amount per unit time of a named quantity, or of an array with an entry for each pair."""
        if isinstance(self.process, ProductProcess) and isinstance(quantity, str) and start is None:
            return float(self.time_shares() @ self.process.amounts_at(self.pairs, quantity))
        gains = self.long_run_chain.evaluate(self._listed.amounts(quantity)).gains
        assert gains is not None
        return float(gains[self._origin(start)])

    def time_shares(self, start: Any = None) -> Array:
        """The long-run share of time spent in each state."""
        if isinstance(self.process, ProductProcess) and start is None:
            return self._product_shares
        return np.asarray(self.long_run_chain.visits(self._origin(start)) * self.long_run_chain.effective_time)

    def to_frame(self, limit: int | None = None) -> Any:
        """A pandas DataFrame with a row for each state, or for the first `limit`."""
        import pandas

        process, pairs = self.process, self.pairs[:limit]
        states = [process.states[state] for state in range(len(pairs))]
        columns: dict[str, Any] = {"action": [process.action_label(int(pair)) for pair in pairs]}
        if process.parameters is not None:
            columns["parameter"] = process.parameters[pairs]
        if self.mixture is not None:
            columns["chances"] = [self.chances(state) for state in states]
        columns["value"] = self.values[:limit]
        if self.gains is not None:
            columns["gain"] = self.gains[:limit]
        return pandas.DataFrame(columns, pandas.Index(states, name="state", tupleize_cols=False))

    def to_networkx(self) -> Any:
        """A MultiDiGraph of the steps that the policy may take."""
        return pairs_graph(self._listed, self.pairs if self.mixture is None else np.flatnonzero(self.mixture))

    @cached_property
    def long_run_chain(self) -> Chain:
        return Chain(terms_of(self._listed, None), self.pairs, self.mixture)

    @cached_property
    def _listed(self) -> SMDP:
        return self.process.listed() if isinstance(self.process, ProductProcess) else self.process

    @cached_property
    def _product_shares(self) -> Array:
        assert isinstance(self.process, ProductProcess)
        return self.process.shares(self.pairs)

    def _number(self, state: Any) -> int:
        return state_number(self.process.states, state)

    def _origin(self, start: Any) -> int:
        return self.process.start if start is None else self._number(start)

    def _facts(self) -> list[str]:
        start = self.process.start
        if self.gains is None:
            return [f"value {self.values[start]:.8g} in state {self.process.states[start]!r}"]
        if np.ndim(self.gain):
            return [f"gains {self.gains.min():.8g} to {self.gains.max():.8g}"]
        return [f"gain {self.gain:.8g}"]

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(self._facts())})"

    def _repr_html_(self) -> str:
        from html import escape

        return f"<p>{escape(', '.join(self._facts()))}</p>{self.to_frame(30).to_html()}"


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class Solution(Evaluation):
    """The best policy found. `error_bound` bounds the error in the gain, or in the values where there is none."""

    converged: bool
    error_bound: float
    iterations: int
    method: str = ""
    message: str = ""  # why it did not converge
    history: tuple[float, ...] = ()  # the estimate after each iteration: the gain, or one state's value
    schedule: Array | None = None  # under a horizon, the policy at each stage

    @cached_property
    def long_run_chain(self) -> Chain:
        if self.schedule is not None:
            raise InputError("a finite-horizon policy changes from stage to stage, so it has no long-run rates")
        return super().long_run_chain

    def action(self, state: Any, stage: int = 0) -> Any:
        """Under a horizon, `stage` counts from 0."""
        if not stage:
            return super().action(state)
        if self.schedule is None or not 0 <= stage < len(self.schedule):
            raise InputError(f"the policy has no stage {stage}; stages need a horizon or a duration, and count from 0")
        number, process = self._number(state), self._listed
        chosen = int(self.schedule[stage, number])
        numbered = process.action_codes is not None and process.action_names is None
        return chosen if numbered else process.action_label(int(process.first_pair[number]) + chosen)

    def _facts(self) -> list[str]:
        ending = "converged" if self.converged else "NOT CONVERGED"
        evidence = f"error at most {self.error_bound:.2g}", f"{self.method} {ending} after {self.iterations} iterations"
        return [*super()._facts(), *evidence]
