"""A POMDP as a model that the command line can solve, and its result in words, tables and JSON."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any

import attrs
import numpy as np
from scipy import sparse

from ...mdp import SMDP, HiddenProcess, HiddenSolution, InputError, Simulation
from ...mdp.criterion import BoundSolve
from ...mdp.errors import warn
from ...mdp.numerics.arrays import entry_rows
from ..base import SIMULATED_STEPS, Model, Result, Solve
from ..formatting import Table, Units, number
from .histories import run_in_words

SHOWN_NODES = 12  # in a table; the JSON has them all
SHOWN_LINKS = 6
BOUND_DIGITS = 7


@attrs.frozen(eq=False, kw_only=True)
class HiddenModel(Model):
    """A POMDP, and the discount factor that its file gives."""

    hidden: HiddenProcess
    discount: float | None = None

    def process(self) -> SMDP:
        """The process of the true states."""
        return self.hidden.process

    def answer(self, solve: Solve) -> "HiddenResult":
        """Have the POMDP solved."""
        found = _solve_as_file_asks(solve, self.hidden, self.discount)
        return HiddenResult(model=attrs.evolve(self, discount=found.discount), solution=found.chain, policy=found)

    def simulate(
        self, policy: "HiddenResult", *, seed: int = 0, samples: int | None = None, horizon: float | None = None
    ) -> Simulation:
        """Draw true states and readings. Under a discount, `cost_rate` holds the estimate of the discounted total."""
        if horizon is not None:
            raise InputError(f"horizon is {horizon!r}, but a hidden model has no totals over one; leave it out")
        estimate, error = policy.policy.simulate(seed=seed, samples=SIMULATED_STEPS if samples is None else samples)
        return Simulation(estimate, error, 0.0, {})


@attrs.frozen(eq=False, kw_only=True)
class ObservedModel(Model):
    """The process in a file that has no observations, and the discount factor that the file gives."""

    observed: SMDP
    discount: float | None = None

    def process(self) -> SMDP:
        """The process."""
        return self.observed

    def answer(self, solve: Solve) -> Result:
        """Have the process solved."""
        return Result(model=self, solution=_solve_as_file_asks(solve, self.observed, self.discount))


def _solve_as_file_asks(solve: Solve, problem: HiddenProcess | SMDP, discount: float | None) -> Any:
    """Solve under a file's discount. The format writes 1 both for a total and for the long-run average."""
    if discount != 1:
        return solve(problem, discount=discount)
    if BoundSolve.of(solve).criterion.arguments():
        return solve(problem)
    remedy = "for the total, add --discount 1"
    if _can_end(problem if isinstance(problem, SMDP) else problem.process):
        try:
            return solve(problem, discount=1)
        except InputError as error:
            remedy = str(error).partition(";")[0]
    found: Any = solve(problem)
    average = found.gains[found.process.start] if isinstance(problem, SMDP) else found.value
    if abs(average) <= found.error_bound:
        warn(f"discount: 1 is read as the long-run average, which may be zero; {remedy}")
    return found


def _can_end(process: SMDP) -> bool:
    """Whether there are states from which nothing is ever paid or earned again, whatever is done."""
    from scipy.sparse.csgraph import dijkstra

    states, moves = process.pair_states, process.transition
    steps = moves.indices.astype(np.int32), states[entry_rows(moves)].astype(np.int32)
    backward = sparse.csr_array((moves.data, steps), (process.state_count,) * 2)
    paying = np.unique(states[process.cost != 0])
    return not len(paying) or bool(np.isinf(dijkstra(backward, indices=paying, unweighted=True, min_only=True)).any())


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class HiddenResult(Result):
    """The answer to a `HiddenModel`. `policy` has the bounds, and `policy.follow(readings)` the next action."""

    policy: HiddenSolution

    @property
    def cost_rate(self) -> float | Any:
        """The policy's long-run cost or reward per unit time; None under a discount."""
        return self.policy.value if self.policy.discount is None else None

    @property
    def converged(self) -> bool:
        """Whether the gap between the bounds closed."""
        return self.policy.converged

    @property
    def error_bound(self) -> float:
        """The gap between the bounds."""
        return self.policy.error_bound

    def to_dict(self) -> dict[str, Any]:
        """The `facts`, and how the search ended."""
        return super().to_dict() | {"iterations": self.policy.iterations, "solver": "point-based"}

    def facts(self) -> dict[str, Any]:
        """The bounds, and the finite-state controller as a list of nodes, of which the first is the start."""
        policy = self.policy
        bounds = {"lower_bound": policy.lower_bound, "upper_bound": policy.upper_bound}
        return {
            **{name: bound if math.isfinite(bound) else None for name, bound in bounds.items()},
            "sense": "reward" if policy.hidden.process.maximise else "cost",
            "discount": policy.discount,
            "message": policy.message,
            "beliefs": policy.beliefs,
            "backups": policy.backups,
            "controller": [self._node(node) for node in range(len(policy.controller.actions))],
        }

    def headline(self, units: Units) -> str:
        """What the policy is sure to achieve, and the most that any could."""
        policy = self.policy
        # Rounded outwards, so that the printed figures are bounds too.
        lower = float(Context(BOUND_DIGITS, ROUND_FLOOR).create_decimal(policy.lower_bound))
        upper = float(Context(BOUND_DIGITS, ROUND_CEILING).create_decimal(policy.upper_bound))
        low, high = (f"{bound:,.{BOUND_DIGITS}g} {units.money}".strip() for bound in (lower, upper))
        total = "in expected total" if policy.discount == 1 else "in expected discounted total"
        span = Units(units.time).per_time if policy.discount is None else total
        if policy.hidden.process.maximise:
            return f"This policy earns at least {low} {span}, and none earns more than {high}."
        return f"This policy costs at most {high} {span}, and none costs less than {low}."

    def tables(self, units: Units) -> list[Table]:
        """What the policy does if one reading keeps coming, and the first nodes of its controller."""
        return self.policy_tables(SHOWN_NODES)

    def policy_tables(self, limit: int) -> list[Table]:
        """The same, with at most `limit` rows in each."""
        readings = self.policy.hidden.readings
        runs = [(str(name), run_in_words(self.policy, place)) for place, name in enumerate(readings[:limit])]
        note = f"Of the first {limit} of {len(readings):,} readings." if len(readings) > limit else ""
        columns = ("Reading", "Actions from the start")
        steady = Table("If the same reading keeps coming", [run for run in runs if run[1]], columns, note)
        return [steady, self._node_table(limit)] if steady.rows else [self._node_table(limit)]

    def _node_table(self, limit: int) -> Table:
        count = len(self.policy.controller.actions)
        rows = []
        for node in range(min(count, limit)):
            entry = self._node(node)
            links = [f"{reading} -> {following}" for reading, following in entry["next"].items()]
            if len(links) > SHOWN_LINKS:
                links[SHOWN_LINKS:] = ["..."]
            rows.append((str(node), str(entry["action"]), ", ".join(links)))
        note = "Take the node's action, and go to the node beside the reading that follows."
        if count > limit:
            note += f" These are the first {limit} of {count:,} nodes; --json gives all."
        return Table("Policy, from node 0", rows, ("Node", "Action", "Next node after each reading"), note)

    def evidence(self) -> str:
        """Whether the gap closed, and if not why the search ended."""
        policy = self.policy
        work = f"after {policy.backups:,} backups"
        if policy.converged:
            return f"The gap between the bounds closed to {policy.error_bound:.1e} {work}."
        return (
            f"NOT CONVERGED: the bounds hold, but are {number(policy.error_bound, 3)} apart {work}; {policy.message}."
        )

    def _node(self, node: int) -> dict[str, Any]:
        hidden, controller = self.policy.hidden, self.policy.controller
        action = controller.actions[node]
        links = zip(hidden.readings, controller.links[node].tolist(), hidden.reading_chances[action], strict=True)
        following = {str(reading): link for reading, link, probabilities in links if probabilities.any()}
        return {"action": hidden.actions[action], "next": following}
