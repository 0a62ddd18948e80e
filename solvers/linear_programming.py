"""The dual linear programme, over the occupation measure of the state-action pairs, solved by HiGHS.

The unknown y(s, a), called `usage`, is the occupation measure: how often a pair is chosen per unit time, or its
discounted number of uses. With the symbols of `mdp.evaluation.equation`, and sums over all pairs,

    minimise    sum c y
    subject to  sum_a y(j, a) - sum b p(j | s, a) y(s, a) = inflow      for each state j
                sum t y = 1                                             for the average cost only
                y >= 0

The inflow is zero for the average cost, and 1 under a discount. HiGHS works to about 1e-7, drops probabilities below
1e-9, and says nothing of states that its policy never visits. So policy iteration finishes and proves the answer. The
same programme with constraints on other quantities is solved in `constrained`.
"""

import threading
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import attrs
import numpy as np
from scipy import sparse

from ..mdp import SMDP, Solution
from ..mdp.evaluation.equation import Terms, terms_of
from ..mdp.numerics.arrays import Array, Sparse
from .occupation_measure import likeliest_pairs, mixture_of
from .options import Options, Progress
from .policy_iteration import policy_iteration_from

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

# Often enough for Ctrl-C to seem prompt.
POLL_SECONDS = 0.2
# The simplex method can cycle on a badly scaled programme. A well-scaled one takes a few pivots for each state.
PIVOTS_PER_PAIR = 50


def linear_programming(process: SMDP, options: Options) -> Solution:
    """The programme over the occupation measure, finished by policy iteration.

    Parameters
    ----------
    process : SMDP
        Any listed process.
    options : Options
        `max_iterations` counts the steps of policy iteration after the programme.

    Returns
    -------
    Solution
    """
    from scipy.optimize import linprog

    balance, inflow = _balance_equations(terms_of(process, options.discount))
    cost = process.cost / (abs(process.cost).max() or 1.0)  # HiGHS's tolerances are absolute
    settings = {"maxiter": PIVOTS_PER_PAIR * process.pair_count}
    result = _interruptibly(partial(linprog, cost, A_eq=balance, b_eq=inflow, options=settings), options.progress)
    pairs = None
    if result.success and result.x.max() > 0:  # otherwise policy iteration starts from nothing
        pairs = likeliest_pairs(process, mixture_of(process, np.maximum(result.x, 0)))
    finished = policy_iteration_from(pairs, process, options)
    return attrs.evolve(finished, iterations=finished.iterations + int(result.nit or 0))


def _balance_equations(terms: Terms) -> tuple[Sparse, Array]:
    """The matrix and the right side of the programme's equations, with usage counted per typical step."""
    process = terms.process
    time_unit = float(np.median(terms.effective_time[terms.effective_time > 0]))
    leaving = sparse.csr_array((np.ones(process.pair_count), (process.pair_states, np.arange(process.pair_count))))
    balance = leaving - (sparse.diags_array(terms.expected_discount) @ terms.transition).T
    if terms.discount is not None:
        return balance, np.full(process.state_count, time_unit)
    total_time = terms.effective_time[None, :] / time_unit
    return sparse.vstack([balance, total_time]), np.append(np.zeros(process.state_count), 1.0)


def _interruptibly(work: Callable[[], "OptimizeResult"], progress: Progress) -> "OptimizeResult":
    """HiGHS does not look for Ctrl-C, so it runs on a thread that can be left behind."""
    from concurrent.futures import Future

    future: Future[OptimizeResult] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    while thread.is_alive():
        thread.join(POLL_SECONDS)
        progress(0, np.inf)
    return future.result()
