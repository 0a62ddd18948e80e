"""One self-contained HTML page for advice, a fit or a solved model.

`sojourn.reporting.pages` writes it, from a finished answer. `write_report` first solves what the page compares.
"""

import os
from collections.abc import Mapping, Sequence

from ..mdp import InputError
from ..models import Result, Units
from ..records import Fit
from ..reporting.pages import write_page
from .age_criteria import compare_criteria
from .answer import Advice, with_sensitivity

__all__ = ["write_report"]


def write_report(
    answer: Advice | Mapping[str, Advice | InputError] | Fit | Result,
    path: str | os.PathLike[str],
    *,
    units: Units | None = None,
    command: str = "",
    warnings: Sequence[str] = (),
) -> None:
    """Write advice, a fit or a solved model as one dated HTML page that needs no network.

    For advice the page has the work list and the plan, then the Weibull, the decision chart, the backtest, the
    sensitivity to the costs, the fit, and how the files were read. Groups share one list and plan, and then each has
    its own sections. For a fit it has the Weibull of the lives alone with its probability plots, and the model with
    its checks. For a model it has the policy, the charts that suit it, and how the solver converged. An answer that
    did not converge says so at the top.

    Parameters
    ----------
    answer : Advice, mapping of str to Advice, Fit or Result
        From `advise`, from `advise_groups`, from `fit`, or from `solve` for a model.
    path : str or path-like
        The file to write. One that is there already is replaced.
    units : Units, optional
        The words for time and money. By default, advice and fits use the time unit of their records.
    command : str, optional
        The command that made the answer, to be printed at the foot of the page.
    warnings : sequence of str, optional
        Warnings to list, after any that the advice itself holds. Each is listed once.

    Raises
    ------
    InputError
        If the file cannot be written, or no group has advice.
    """
    if isinstance(answer, Advice) and answer.policy.follows_model:
        answer = with_sensitivity(answer)
    criteria = compare_criteria(answer) if isinstance(answer, Result) else None
    write_page(answer, path, units=units, command=command, warnings=warnings, criteria=criteria)
