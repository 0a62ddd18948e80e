"""What a model is, and the answer that any model gets without further work."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from ..mdp import SMDP, ProductProcess, Simulation, Solution, evaluate, simulate_policy
from ..mdp.errors import warn
from ..mdp.plugins import Registry
from .display import Readable, Table, Units, number
from .keys import Uncached

Solve = Callable[..., Solution]

SHOWN_STATES = 30
LISTED_STATES = 100_000


class Model(Uncached, ABC):
    """A description of a decision problem. Subclass it as an attrs class whose fields are made by `key`."""

    @abstractmethod
    def process(self) -> SMDP | ProductProcess: ...

    def answer(self, solve: Solve) -> "Result":
        """Called by `sojourn.solvers.solve`. Override it to pass a discount, or to answer in the model's terms."""
        return Result(model=self, solution=solve(self.process()))

    def simulate(self, policy: Any, *, seed: int = 0, samples: int | None = None, horizon: Any = None) -> Simulation:
        """Simulate a result's policy, or any policy that `sojourn.mdp.evaluate` takes."""
        followed = policy.solution if isinstance(policy, Result) else evaluate(self.process(), policy)
        if followed.discount is not None:
            warn("the simulation gives this policy's long-run cost rate, which ignores the discount")
        return simulate_policy(followed, seed=seed, samples=1_000_000 if samples is None else samples, horizon=horizon)


MODELS = Registry("model", Model)


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class Result(Readable):
    """A model's optimal policy. `solution` is the solver's own answer."""

    model: Model
    solution: Solution

    @property
    def cost_rate(self) -> Any:
        """The long-run cost per unit time from the first state; None under a discount or a horizon."""
        gains = self.solution.gains
        return None if gains is None else float(gains[self.solution.process.start])

    @property
    def converged(self) -> bool:
        return bool(self.solution.converged)

    @property
    def error_bound(self) -> float:
        return self.solution.error_bound

    def simulate(self, *, seed: int = 0, samples: int | None = None, horizon: float | None = None) -> Simulation:
        return self.model.simulate(self, seed=seed, samples=samples, horizon=horizon)

    def to_dict(self) -> dict[str, Any]:
        """What `sojourn solve --json` prints."""
        return {
            **self.facts(),
            "converged": self.converged,
            "error_bound": self.error_bound if np.isfinite(self.error_bound) else None,
            "iterations": self.solution.iterations,
            "solver": self.solution.method,
        }

    def evidence(self) -> str:
        solution = self.solution
        steps = f"{solution.method} in {solution.iterations:,} iteration{'s' * (solution.iterations != 1)}"
        if self.converged:
            return f"Solved by {steps}. The error is at most {self.error_bound:.1e}."
        return f"NOT CONVERGED: {steps}. The error may be up to {self.error_bound:.1e}."

    def facts(self) -> dict[str, Any]:
        solution, process = self.solution, self.solution.process
        states = [process.states[state] for state in range(min(process.state_count, LISTED_STATES))]
        names = [str(state) for state in states]
        facts: dict[str, Any] = {"states": process.state_count}
        if solution.gains is not None:
            facts |= {"cost_rate": self.cost_rate, "rates": self._rates()}
        if len(states) < process.state_count:
            warn(f"the policy is left out, having more than {LISTED_STATES:,} states; read it from Python")
            return facts
        facts["policy"] = {
            name: str(process.action_label(int(pair))) for name, pair in zip(names, solution.pairs, strict=True)
        }
        if solution.gains is not None:
            facts["cost_rates"] = dict(zip(names, solution.gains.tolist(), strict=True))
        facts["values"] = dict(zip(names, solution.values.tolist(), strict=True))
        if process.parameters is not None:
            facts["parameters"] = {str(state): solution.parameter(state) for state in states}
        if solution.mixture is not None:
            facts["chances"] = {str(one): {str(a): p for a, p in solution.chances(one).items()} for one in states}
        return facts

    def _rates(self) -> dict[str, float]:
        return {name: self.solution.rate(name) for name in self.solution.process.quantities}

    def headline(self, units: Units) -> str:
        solution, process = self.solution, self.solution.process
        verb, start = "earns" if process.maximise else "costs", process.states[process.start]
        if solution.gains is None:
            total = units.cost(solution.values[process.start])
            return f"The best policy {verb} {total} in all, starting from {start}."
        origin = f", starting from {start}" if np.ndim(solution.gain) else ""
        return f"The best policy {verb} {units.rate(self.cost_rate)}{origin}."

    def tables(self, units: Units) -> list[Table]:
        tables = [self.policy_table(SHOWN_STATES)]
        if self.solution.gains is not None and (rates := self._rates()):
            rows = [(name, number(rate)) for name, rate in rates.items()]
            tables.append(Table(f"Long-run amounts {Units(units.time).per_time}", rows))
        return tables

    def policy_table(self, limit: int) -> Table:
        solution, process = self.solution, self.solution.process
        gains = solution.gains if np.ndim(solution.gain) else None
        values = solution.values
        rows = []
        for state in range(min(process.state_count, limit)):
            label = process.states[state]
            chances, setting = solution.chances(label), solution.parameter(label)
            action = ", ".join(f"{one} ({p:.1%})" if len(chances) > 1 else str(one) for one, p in chances.items())
            action += "" if setting is None else f" at {number(setting)}"
            rows.append([str(label), action, number(values[state]), *([] if gains is None else [number(gains[state])])])
        columns = ["State", "Action", "Value" if solution.gains is None else "Relative value"]
        note = f"The first {limit:,} of {process.state_count:,} states." if process.state_count > limit else ""
        return Table("Policy", rows, columns + ["Cost rate"] * (gains is not None), note)
