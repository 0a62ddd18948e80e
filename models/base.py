"""`Model`, the base class of every decision model, and `Result`, the answer that solving one returns."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from ..mdp import SMDP, Criterion, ProductProcess, Simulation, Solution, evaluate, simulate_policy
from ..mdp.criterion import BoundSolve
from ..mdp.errors import InputError, warn
from ..mdp.plugins import Registry
from .formatting import Chart, Readable, Table, Units, solutions
from .formatting.criterion_words import limit_tables
from .keys import Keyed

Solve = Callable[..., Solution]
"""What `Model.answer` is given: `sojourn.solvers.solve`, with the user's settings and criterion filled in."""

SIMULATED_STEPS = 1_000_000  # a standard error of about a thousandth of a step's own spread


# It is neither frozen nor slotted itself, so that a subclass may be any kind of attrs class.
@attrs.define(kw_only=True, eq=False, repr=False, slots=False, on_setattr=attrs.setters.NO_OP)
class Model(Keyed, ABC):
    """A decision problem, which describes itself as a semi-Markov decision process.

    A model states what can be done and what it costs, and holds no optimiser. `sojourn.solvers.solve(model)` finds
    the best policy and returns a `Result`. To write a model:

    1. Subclass `Model` under `@attrs.frozen(kw_only=True)`. The first line of its docstring is what `sojourn list`
       shows.
    2. Declare each parameter with `sojourn.models.keys.key`, and a lifetime with `sojourn.models.lifetime_key`. Put
       checks that involve several parameters in `__attrs_post_init__`, and raise `sojourn.mdp.InputError`.
    3. Write `process`. Override `answer` only to answer in your own terms, and `simulate` only to
       simulate the real events in place of the process.
    4. In your tests, call `sojourn.models.conformance.check_model(model, solve)`.

    A discount, limits, a horizon and a duration need no code: they come from `solve`, a model file or the command line.
    For model files and the command line, name the class in your package's `pyproject.toml` and install the package.
    `sojourn new machine` then prints a file to start from.

        [project.entry-points."sojourn.models"]
        machine = "my_package:Machine"

    That file has the optional keys commented out, except for fields named in a class attribute `template_keys`.

    Attributes
    ----------
    stated_criterion : sojourn.mdp.Criterion
        The criterion that the model itself states, as a model file does. Every model takes it as an argument.

    Examples
    --------
    A machine runs well for a time, and is then worn. A worn one can be replaced at once, or run until it fails.

    >>> import attrs
    >>> from sojourn.mdp import SMDP, Action
    >>> from sojourn.models import Model, keys
    >>> from sojourn.solvers import solve
    >>> @attrs.frozen(kw_only=True)
    ... class Machine(Model):
    ...     '''Replace a worn machine, or run it until it fails.'''
    ...
    ...     preventive_cost: float = keys.preventive_cost_key(4)
    ...     failure_cost: float = keys.failure_cost_key(9)
    ...     good_time: float = keys.key("times.good", "the mean time from new to worn", 5, keys.positive)
    ...     worn_time: float = keys.key("times.worn", "the mean time from worn to failed", 2, keys.positive, default=2)
    ...
    ...     def process(self) -> SMDP:
    ...         return SMDP.explore("good", self.actions)
    ...
    ...     def actions(self, state):
    ...         if state == "good":
    ...             yield Action("run", cost=0, next={"worn": 1}, sojourn=self.good_time)
    ...         else:
    ...             yield Action("replace", self.preventive_cost, {"good": 1}, sojourn=0)
    ...             yield Action("run", self.failure_cost, {"good": 1}, self.worn_time, quantities={"failures": 1})
    >>> result = solve(Machine(preventive_cost=4, failure_cost=9, good_time=5))
    >>> result
    <Result: The best policy costs 0.8 per unit time.>
    >>> result.solution.action("worn")
    'replace'

    Where a failure costs little more than a replacement, it pays to run on, and one comes every 7 units of time.

    >>> result = solve(Machine(preventive_cost=4, failure_cost=5, good_time=5))
    >>> result.solution.action("worn"), round(result.solution.rate("failures"), 4)
    ('run', 0.1429)
    """

    stated_criterion: Criterion = attrs.field(default=Criterion(), repr=False)

    @abstractmethod
    def process(self) -> SMDP | ProductProcess:
        """The model as a process: its states, and each action's cost, duration and next states.

        The easiest way is `SMDP.explore(start, actions)`, which finds every state that can be reached from `start`.
        A state is any hashable value, and there must be finitely many, so cap an age. `actions(state)` yields one or
        more `sojourn.mdp.Action(name, cost, next, sojourn)`:

        - `cost` is the expected cost until the next decision.
        - `next` maps the next states to their probabilities, which add up to 1.
        - `sojourn` is the expected time until the next decision, 1 by default. It may be 0, as for an instant
          replacement, so long as every cycle of actions takes some time.
        - `quantities={"failures": 0.1}` gives other expected amounts, whose long-run rates the result reports.

        For a large process, build arrays and call `SMDP.from_pairs`. For an action with a continuous setting, such
        as an age, see `sojourn.mdp.SearchedAction`. For parts that move independently, see
        `sojourn.mdp.ProductProcess`. For a state that is a number, subclass `sojourn.models.ContinuousStateModel`.

        Returns
        -------
        SMDP or ProductProcess
            The process. The result's cost is that from its starting state.
        """

    def answer(self, solve: Solve) -> "Result":
        """Have the process solved, and make a `Result` of the solution. `sojourn.solvers.solve` calls this.

        Override this method to return a subclass of `Result` that answers in the model's own terms:

            def answer(self, solve):
                return VisitsResult(model=self, solution=solve(self.process()))

        Parameters
        ----------
        solve : callable
            Takes a process and returns its `sojourn.mdp.Solution`. It is `sojourn.solvers.solve` with the user's
            criterion, method and tolerance filled in, and it may be called more than once. A criterion given to it
            here is added to the user's, and it is an error if they conflict.

        Returns
        -------
        Result
            What the user's call of `solve(model)` returns.
        """
        return Result(model=self, solution=solve(self.process(), **self.stated_criterion.arguments()))

    # `policy` is Any because each model that overrides this takes policies in a form of its own.
    def simulate(
        self, policy: Any, *, seed: int = 0, samples: int | None = None, horizon: float | None = None
    ) -> Simulation:
        """Estimate a policy's long-run cost rate by simulation.

        By default the steps of `process` are simulated, which checks the solver. Override this method to draw the
        real events, such as failure times, and it checks the process too.

        Parameters
        ----------
        policy : Result, mapping, callable or array
            A result of this model, or any policy that `sojourn.mdp.evaluate` takes, such as a mapping from states to
            actions.
        seed : int, default 0
            The same seed gives the same run.
        samples : int, optional
            The number of steps, a million by default.
        horizon : float, optional
            The length of time, from new, over which to total the cost and the named quantities.

        Returns
        -------
        Simulation
            The cost rate, its standard error, and the spread of the totals.
        """
        followed = policy.solution if isinstance(policy, Result) else evaluate(self.process(), policy)
        if followed.discount not in (None, 1):
            warn("the simulation gives this policy's long-run cost rate, which ignores the discount")
        if samples is None:
            samples = SIMULATED_STEPS
        return simulate_policy(followed, seed=seed, samples=samples, horizon=horizon)


MODELS = Registry("model", Model)


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class Result(Readable):
    """A model's optimal policy, with its cost and the evidence that it is optimal.

    `sojourn.solvers.solve(model)` returns one. As it stands, it shows the policy state by state. To answer in a
    model's own terms, return a subclass from `Model.answer`, and override `headline` (the sentence), `tables` (the
    details) and `facts` (the JSON).

    Attributes
    ----------
    model : Model
        The model that was solved.
    solution : Solution
        The solver's own answer. `solution.action(state)` is the best action in a state, and `solution.rate(name)`
        the long-run rate of a named quantity.

    Examples
    --------
    >>> import attrs
    >>> from sojourn.models import MultiComponent, Result, Units
    >>> from sojourn.solvers import solve
    >>> model = MultiComponent(wear_chances=[0.5], levels=3, setup_cost=2, replacement_cost=1, failure_cost=50)
    >>> result = solve(model)
    >>> result.converged, round(result.cost_rate, 4)
    (True, 1.0)
    >>> result.headline(Units("weeks", "EUR"))
    'The best policy costs 1 EUR per week.'

    A subclass needs `repr=False`, or attrs replaces the `repr` that shows the headline.

    >>> @attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
    ... class VisitsResult(Result):
    ...     interval: float
    ...
    ...     def headline(self, units):
    ...         return f"The mean time between visits is {units.age(self.interval)}."
    ...
    ...     def facts(self):
    ...         return {"cost_rate": self.cost_rate, "interval": self.interval}
    >>> VisitsResult(model=model, solution=result.solution, interval=1 / result.solution.rate("replacements"))
    <VisitsResult: The mean time between visits is 3.>
    """

    model: Model
    solution: Solution

    # Any stands for None, as in typeshed: the results of most models always have a rate, and need not test for it.
    @property
    def cost_rate(self) -> float | Any:
        """The long-run cost per unit time from the first state; None under a discount or a horizon."""
        gains = self.solution.gains
        return None if gains is None else float(gains[self.solution.process.start])

    # These are cached so that a subclass may have a field of the same name, which a plain property would hide.
    @cached_property
    def total_cost(self) -> float | None:
        """The expected total cost from the first state, with any discount. None under the long-run average."""
        solution = self.solution
        return float(solution.values[solution.process.start]) if solution.gains is None else None

    @cached_property
    def shadow_prices(self) -> Mapping[str, float]:
        """For each limit, how much the cost falls for each further unit allowed. It is zero if the limit is slack."""
        return self.solution.shadow_prices

    @property
    def converged(self) -> bool:
        """Whether the solver reached the tolerance that was asked for."""
        return bool(self.solution.converged)

    @property
    def error_bound(self) -> float:
        """A bound on the error in the cost rate, or in the values where there is no rate.

        A model that approximates, as by cutting off old ages, should override this to add that error.
        """
        return self.solution.error_bound

    def simulate(self, *, seed: int = 0, samples: int | None = None, horizon: float | None = None) -> Simulation:
        """Simulate this policy, as a check on its cost. The arguments are those of the model's `simulate`."""
        return self.model.simulate(self, seed=seed, samples=samples, horizon=horizon)

    def to_dict(self) -> dict[str, Any]:
        """What `sojourn solve --json` prints: the `facts`, and how the solver ended."""
        return {
            **self.facts(),
            **({"shadow_prices": dict(self.shadow_prices)} if self.shadow_prices else {}),
            "converged": self.converged,
            "error_bound": self.error_bound if np.isfinite(self.error_bound) else None,
            "iterations": self.solution.iterations,
            "solver": self.solution.method,
        }

    def facts(self) -> dict[str, Any]:
        """The answer as strict JSON values: no arrays, and None in place of an infinity or a NaN.

        By default they are the cost rate, the rates of named quantities, and each state's action and value.
        """
        return solutions.facts(self.solution, self.cost_rate)

    def evidence(self) -> str:
        """The solver, its iterations and the bound on the error, in words."""
        return solutions.evidence(self.solution, self.converged, self.error_bound)

    def headline(self, units: Units) -> str:
        """The answer in a sentence, with numbers in the user's `units`. `Units()` names none."""
        return solutions.headline(self.solution, self.cost_rate, units)

    def tables(self, units: Units) -> list[Table]:
        """The details below the headline: by default the policy, any limits, and the rates of named quantities."""
        policy = self.policy_table(solutions.SHOWN_STATES)
        return [policy, *limit_tables(self.solution, units), *solutions.rate_tables(self.solution, units)]

    def charts(self, units: Units) -> list[Chart]:
        """This result's own charts, which its page shows first, below the tables. By default there are none.

        Each is a `sojourn.models.formatting.Chart`. It is given Matplotlib axes, so a model imports no Matplotlib:

            def charts(self, units):
                return [Chart("Relative values", lambda ax: ax.plot(self.solution.values), "One for each state.")]
        """
        return []

    def policy_table(self, limit: int) -> Table:
        """The action and the value in each of the first `limit` states."""
        return solutions.policy_table(self.solution, limit)


def refuse_criteria(model: object, solve: Solve, reason: str) -> None:
    """Refuse any criterion but the long-run cost rate, for a model that has no other, and say why it has none."""
    for name in BoundSolve.of(solve).criterion.combined(getattr(model, "stated_criterion", Criterion())).arguments():
        raise InputError(f"{type(model).__name__} takes no {name}: {reason}")
