"""A policy for a POMDP, as a finite-state controller, with bounds on the optimum."""

from collections.abc import Hashable, Iterable
from typing import NamedTuple

import attrs
import numpy as np
from scipy import sparse

from ..errors import InputError, suggestion, warn
from ..evaluation.equation import terms_of
from ..numerics.arrays import Array
from ..simulation import MAX_SAMPLES, PATHS, RowSampler, check_run, estimate_over_classes, ratio_estimate
from ..solution import Solution
from .controller import Controller
from .process import HiddenProcess

# A simulated discounted total ends when the future is worth this share of the present.
NEGLIGIBLE_WORTH = 1e-9
# The share of the paths that may still be in transient states when a long-run average begins to be counted.
UNSETTLED_SHARE = 0.01


class Decision(NamedTuple):
    """The belief, as a probability for each state's label, and the label of the action to take."""

    belief: dict[Hashable, float]
    action: Hashable


@attrs.frozen(eq=False, repr=False, kw_only=True)
class HiddenSolution:
    """The best policy that `solve` found for a `HiddenProcess`, and how far from the optimum it can be.

    The optimum is the long-run cost per unit time or, under a discount, the expected total from the initial belief. It
    lies between the bounds however early the search ended. If the process maximises, all amounts are rewards.

    Attributes
    ----------
    hidden : HiddenProcess
        The process that was solved.
    discount : float or None
        The discount factor per unit time, if there is one. It is 1 for the undiscounted total.
    lower_bound, upper_bound : float
        Bounds on the optimum. The policy itself costs at most the upper one, or earns at least the lower one.
    converged : bool
        Whether the gap between the bounds closed to the tolerance.
    message : str
        Why the search ended with the gap open. It is empty if the gap closed.
    timed_out : bool
        Whether that was the time limit.
    iterations, backups, beliefs : int
        The rounds of the search, its point-based backups, and the beliefs that it interpolated between.
    controller : Controller
        The policy, as a finite-state controller. Node `n` takes action number `actions[n]`, and reading number `o`
        leads to node `links[n, o]`.
    chain : Solution
        The solution of the ordinary process whose states are the controller's node and the true state.

    Examples
    --------
    A part is sound or cracked, and a test is right four times in five.

    >>> from sojourn.mdp import SMDP, HiddenProcess
    >>> from sojourn.solvers import solve
    >>> part = SMDP.from_pairs(
    ...     state=[0, 0, 1, 1], action=["keep", "renew"] * 2, cost=[0, 3, 2, 3], states=["sound", "cracked"],
    ...     transition=[[0.9, 0.1], [1, 0], [0, 1], [1, 0]],
    ... )
    >>> solution = solve(HiddenProcess(part, [[0.8, 0.2], [0.2, 0.8]]), discount=0.9)
    >>> belief, action = solution.follow([1])
    >>> round(belief["cracked"], 3), action
    (0.308, 'keep')
    """

    hidden: HiddenProcess
    discount: float | None
    lower_bound: float
    upper_bound: float
    converged: bool
    message: str
    timed_out: bool
    iterations: int
    backups: int
    beliefs: int
    controller: Controller
    chain: Solution

    @property
    def value(self) -> float:
        """What the policy is sure to achieve in expectation: the upper bound on a cost, or the lower on a reward."""
        return self.lower_bound if self.hidden.process.maximise else self.upper_bound

    @property
    def error_bound(self) -> float:
        """The gap between the bounds: the most by which any other policy is better."""
        return self.upper_bound - self.lower_bound

    def follow(self, readings: Iterable[Hashable] = ()) -> Decision:
        """The belief and the next action, after following the policy from the start.

        Parameters
        ----------
        readings : iterable
            The label of the reading after each action so far, in order.

        Returns
        -------
        belief : dict
            The probability of each state, by its label.
        action : hashable
            The label of the action to take now.

        Raises
        ------
        InputError
            If a reading is unknown, or cannot follow those before it.
        """
        hidden = self.hidden
        belief, node = hidden.start, 0
        for place, name in enumerate(readings, 1):
            if name not in hidden.readings:
                raise InputError(f"reading {place} is {name!r}; {suggestion(name, hidden.readings)}")
            action, reading = self.controller.actions[node], hidden.readings.index(name)
            joint = hidden.update(belief, action, reading)
            if not joint.any():
                raise InputError(
                    f"reading {place} is {name!r}, which cannot follow the earlier ones and the action "
                    f"{hidden.actions[action]!r}; check the readings, or give this one a chance in the model"
                )
            belief, node = joint / joint.sum(), self.controller.links[node, reading]
        probabilities = {hidden.process.states[state]: probability for state, probability in enumerate(belief.tolist())}
        return Decision(probabilities, hidden.actions[self.controller.actions[node]])

    def simulate(self, *, seed: int = 0, samples: int = 1_000_000) -> tuple[float, float]:
        """Estimate the policy's `value` by drawing true states and readings.

        Parameters
        ----------
        seed : int
            The same seed gives the same result.
        samples : int
            Roughly the number of decisions to draw. Under a discount each path runs until the rest is negligible.
            Otherwise the first half of each is left out, so that the start counts for little.

        Returns
        -------
        estimate, standard_error : float
        """
        check_run(samples, None, seed)
        hidden, controller, process = self.hidden, self.controller, self.hidden.process
        random = np.random.default_rng(seed)
        if not np.isfinite(self.value):
            raise InputError("the policy's total is infinite, so it cannot be simulated; give a discount below 1")
        terms = terms_of(process, None if self.discount == 1 else self.discount)
        classes = self._recurrent_classes() if self.discount in (None, 1) else np.zeros(0)
        draw_state = RowSampler(terms.transition)
        by_arrival = hidden.reading_chances.transpose(0, 2, 1).reshape(-1, len(hidden.readings))
        draw_reading = RowSampler(sparse.csr_array(by_arrival))
        paths = int(np.sqrt(samples)) if self.discount is None else max(samples // PATHS, 100)
        steps = samples // paths if self.discount is None else MAX_SAMPLES // paths
        states = random.choice(process.state_count, paths, p=hidden.start)
        nodes = np.zeros(paths, int)
        cost, time, worth = np.zeros(paths), np.zeros(paths), np.ones(paths)
        for step in range(steps):
            actions = controller.actions[nodes]
            pairs = hidden.pairs[actions, states]
            if self.discount is None and step == steps // 2 and (classes[nodes, states] < 0).mean() > UNSETTLED_SHARE:
                warn(f"{step:,} steps do not reach the long run, so the estimate is biased; ask for more samples")
            if self.discount is not None or step >= steps // 2:
                cost += worth * process.cost[pairs]
                time += process.sojourn[pairs]
            worth *= terms.expected_discount[pairs]
            if self.discount == 1:  # nothing more is paid in a recurrent class
                worth *= classes[nodes, states] < 0
            if worth.max() < NEGLIGIBLE_WORTH:
                break
            states = draw_state(pairs, random)
            nodes = controller.links[nodes, draw_reading(actions * process.state_count + states, random)]
        if process.maximise:
            cost = -cost
        if self.discount is None:
            return estimate_over_classes(cost, time, classes[nodes, states])
        if worth.max() >= NEGLIGIBLE_WORTH:
            raise InputError(
                f"a discount of {self.discount} needs paths of over {steps:,} steps; ask for fewer samples"
            )
        return ratio_estimate(cost, np.ones(paths))

    def _recurrent_classes(self) -> Array:
        """By node and true state, the number of the policy's recurrent class, or -1 if the pair is transient."""
        hidden = self.hidden
        reached, _ = self.controller.chain(hidden, hidden.by_action(hidden.process.transition))
        classes = np.full((len(self.controller.actions), hidden.process.state_count), -1)
        classes.flat[reached] = self.chain.long_run_chain.classes
        return classes

    def __repr__(self) -> str:
        ending = "converged" if self.converged else "GAP OPEN"
        return (
            f"HiddenSolution(optimum from {self.lower_bound:.8g} to {self.upper_bound:.8g}, "
            f"{len(self.controller.actions)} nodes, {ending} after {self.iterations} iterations)"
        )
