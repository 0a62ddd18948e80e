"""`Chart`: a figure that a result supplies for its page. Nothing here imports Matplotlib."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import attrs

if TYPE_CHECKING:
    from matplotlib.axes import Axes

USUAL_HEIGHT = 3.7  # inches


@attrs.frozen
class Chart:
    """A function that draws one chart, with the words that go round it. `Result.charts` returns a list of these.

    Attributes
    ----------
    title : str
        The heading. It may be empty.
    draw : callable
        Draws on the Matplotlib axes that it is given. It is called only when a page is written.
    caption : str, optional
        A sentence to print below, which screen readers also take as the chart's description.
    height : float, optional
        In inches, on a figure that is 5.8 wide.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from sojourn.models.formatting import Chart
    >>> chart = Chart("Cost by age", lambda ax: ax.plot([1, 2, 3], [5, 3, 4]), "The best age is 2.")
    >>> ax = Figure().subplots()
    >>> _ = chart.draw(ax)
    >>> len(ax.lines)
    1
    """

    title: str
    draw: Callable[["Axes"], object]
    caption: str = ""
    height: float = USUAL_HEIGHT
