"""A partially observable optimal stopping problem with renewal, and its solution.

A cycle runs through the stages 0, 1, ..., N. Each stage begins with an observation of the hidden state. The decision
is then to continue, or to stop after a delay that ends within the stage. Stopping begins a new cycle, and so does
failing to survive a stage. The criterion is the long-run average cost per unit time.

Let O[y, o] be the probability of observation o in state y, R_k[z] that of surviving stage k from state z, and P_k the
transition matrix of the survivors. The belief is the distribution of the state, given the observations and survival:

    belief at stage 0       is proportional to  start[y] O[y, o]
    belief at stage k + 1   is proportional to  sum_z belief[z] R_k[z] P_k[z, y] O[y, o]

A discount rate r is described by discounting the costs, the times and R to the start of their stage, and adding what
R loses to the probability of renewal. The average cost is then r times the present value.
"""

from collections.abc import Callable, Sequence

import attrs
import numpy as np
from scipy import sparse

from ..continuous_actions import Effects
from ..numerics.arrays import Array
from ..process import SMDP
from ..solution import Solution

# The number of the state in which a cycle begins, in every process that is built from a stopping problem.
RENEWAL = 0


@attrs.frozen(eq=False, kw_only=True)
class StoppingProblem:
    """What a model tells `solve` about the problem. `solve` returns a `StoppingSolution`.

    Attributes
    ----------
    start : array [state]
        The distribution of the state at the start of a cycle.
    observations : array [state, observation]
        The probability of each observation.
    survival : array [stage, state]
        The probability of reaching the next stage by continuing. It has no row for the last stage.
    transitions : sequence of array [state, next state]
        The transition matrix of the survivors, for each stage but the last.
    renewal : array [stage, state]
        The probability that continuing ends the cycle: 1 - `survival`, and 1 at the last stage. It is given
        separately because the subtraction would lose a small probability.
    continuing : Effects
        The cost, time and quantities of continuing, as tables [stage, state].
    stopping : callable
        From an array of stages and a matching array of delays, to the `Effects` of stopping, as tables
        [delay, state]. It gives the same quantities as `continuing`.
    stage_length : float
        The longest delay. Every cycle could otherwise stop at once, so after one first observation, which the
        solver chooses, stopping waits this long or for one of the `candidate_delays`.
    candidate_delays : callable or None
        From a gain, a rising array of stages and a belief for each, to the numbers of some of those beliefs and a
        delay for each. They must include every positive delay at which cost - gain * time has a local minimum.
        None allows stopping only at the start of a stage.
    max_gap : float
        The relative gap between the bounds at which the solver ends.
    max_beliefs : int or None
        The most beliefs that the solver may use. None leaves it to the solver.
    cycle_name : str
        The name of the quantity that counts cycles in the solution.
    """

    start: Array
    observations: Array
    survival: Array
    transitions: Sequence[Array]
    renewal: Array
    continuing: Effects
    stopping: Callable[[Array, Array], Effects]
    stage_length: float
    candidate_delays: Callable[[float, Array, Array], tuple[Array, Array]] | None
    max_gap: float
    max_beliefs: int | None = None
    cycle_name: str = "cycles"

    @property
    def state_count(self) -> int:
        """The number of hidden states."""
        return len(self.start)

    @property
    def last_stage(self) -> int:
        """The number of the stage at which continuing always ends the cycle."""
        return len(self.survival)

    def first_joint(self) -> Array:
        """The joint probability [observation, state] at stage 0."""
        return np.asarray(self.start * self.observations.T)

    def next_joint(self, stage: int, beliefs: Array) -> Array:
        """The probability [belief, observation, state] of surviving this stage, with that observation and state."""
        predicted = (beliefs * self.survival[stage]) @ self.transitions[stage]
        return np.asarray(predicted[:, None, :] * self.observations.T)


@attrs.frozen(eq=False)
class StoppingController:
    """A finite-state controller for a stopping problem. Its nodes are numbered in the order of their stages.

    Attributes
    ----------
    first : array [observation]
        The node after the first observation of a cycle.
    steps : array [node]
        The stage of each node, which is the number of steps that lead to it from a first node.
    delays : array [node]
        How long after the start of that stage to stop. It is infinite for continuing.
    links : array [node, observation]
        The node at the next stage. A node that stops, or belongs to the last stage, links to itself.
    """

    first: Array
    steps: Array
    delays: Array
    links: Array

    def node_after(self, observations: Sequence[int] | Array) -> int:
        """The node that these observations lead to, from the start of a cycle."""
        node = self.first[observations[0]]
        for observation in observations[1:]:
            node = self.links[node, observation]
        return int(node)

    def process(self, problem: StoppingProblem) -> SMDP:
        """The process of following this controller, which has one action in each state.

        After the renewal state come the pairs (node, hidden state). Each pair then has a second, instantaneous state,
        in which the hidden state has moved and is about to be observed.
        """
        continues = np.isinf(self.delays)
        deciding = RENEWAL + 1 + np.arange(len(continues) * problem.state_count).reshape(-1, problem.state_count)
        observing = deciding + deciding.size
        count = 1 + 2 * deciding.size
        continuing, stopping = problem.continuing, problem.stopping(self.steps[~continues], self.delays[~continues])

        def by_state(if_continuing: Array, if_stopping: Array | float) -> Array:
            amounts = np.zeros(count)
            amounts[deciding[continues]] = if_continuing[self.steps[continues]]
            amounts[deciding[~continues]] = if_stopping
            return amounts

        # Each part holds states, the states to which they lead, and the probabilities, which broadcast together.
        parts = [
            (np.array(RENEWAL), deciding[self.first], problem.first_joint()),
            (np.arange(count), np.array(RENEWAL), by_state(problem.renewal, 1.0)),
            (observing[continues][:, None], deciding[self.links[continues]], problem.observations.T),
            (observing[~continues], np.array(RENEWAL), np.ones(1)),  # never reached
        ]
        moving = np.flatnonzero(continues & (self.steps < problem.last_stage))
        stages, firsts = np.unique(self.steps[moving], return_index=True)
        for stage, nodes in zip(stages, np.split(moving, firsts)[1:], strict=True):
            matrix = problem.transitions[stage]
            before, after = np.nonzero(matrix)
            surviving = problem.survival[stage, before] * matrix[before, after]
            parts.append((deciding[nodes][:, before], observing[nodes][:, after], surviving))
        flat = [[side.ravel() for side in np.broadcast_arrays(*part)] for part in parts]
        origins, targets, probabilities = (np.concatenate(column) for column in zip(*flat, strict=True))
        quantities = {name: by_state(table, stopping.quantities[name]) for name, table in continuing.quantities.items()}
        return SMDP.from_pairs(
            state=np.arange(count),
            cost=by_state(continuing.cost, stopping.cost),
            transition=sparse.csr_array((probabilities, (origins, targets)), (count, count)),
            sojourn=by_state(continuing.sojourn, stopping.sojourn),
            quantities={**quantities, problem.cycle_name: (np.arange(count) == RENEWAL).astype(float)},
        )


@attrs.frozen(eq=False, kw_only=True)
class StoppingSolution:
    """The best controller that `solve` found for a `StoppingProblem`, and bounds on the least average cost.

    Attributes
    ----------
    lower_bound : float
        No policy costs less. Both bounds allow for the error of solving their processes.
    upper_bound : float
        The controller costs no more.
    controller : StoppingController
        The policy.
    chain : Solution
        The solution of the controller's process.
    beliefs : int
        The number of beliefs in the last grid.
    message : str
        Why the solver ended with a gap above `max_gap`. It is empty if the gap closed.
    timed_out : bool
        Whether the reason was the time limit.
    """

    lower_bound: float
    upper_bound: float
    controller: StoppingController
    chain: Solution
    beliefs: int
    message: str = ""
    timed_out: bool = False

    @property
    def converged(self) -> bool:
        """Whether the gap between the bounds closed to `max_gap`."""
        return not self.message

    @property
    def error_bound(self) -> float:
        """The gap between the bounds: the most by which any other policy is better."""
        return self.upper_bound - self.lower_bound
