"""The parts that a page is made of. `page.html` lays them out."""

import io
import re
import threading
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import attrs
import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...models.formatting import Chart, Table
from ...models.formatting.charts import USUAL_HEIGHT

# In inches. The page scales a chart to fit, so the width sets how large its text looks: still legible on a phone.
CHART_WIDTH = 5.8
IMAGE_DPI = 200  # for crowds of points, the only part that is not drawn as vectors
# The browser supplies the glyphs that Matplotlib's font lacks, and a cramped layout is no reason to alarm the user.
HARMLESS_WARNINGS = "Glyph .* missing|.*constrained_layout not applied|Matplotlib currently does not"

_drawing = threading.Lock()


@attrs.frozen(kw_only=True)
class Listing:
    """The work list. `work_list.py` makes it."""

    columns: Sequence[str]
    note: str
    printed: Sequence[tuple[Sequence[str], bool]]  # the cells of each row on paper, and whether it needs action
    left_out: int  # how many units are not on paper
    rows: dict[str, Any]  # all of them, for `units.js`
    details: str  # packed for `unit_charts.js`


@attrs.frozen
class Section:
    """A heading and what stands under it: text, listing, charts, tables and bulleted items, in that order.

    Whatever is empty or None is left out. Cells that begin with the word `marked` stand out. `if_unconverged`
    replaces the page's alert, for figures that hold even so.
    """

    title: str
    text: str = ""
    listing: Listing | None = None
    charts: Sequence[Chart] = ()
    tables: Sequence[Table | None] = ()
    items: Sequence[str] = ()
    marked: str = ""
    if_unconverged: str = ""


def chart(
    plot: Callable[..., Axes],
    subject: object,
    caption: str,
    *,
    title: str = "",
    height: float = USUAL_HEIGHT,
    **options: object,
) -> Chart:
    """The chart that `plot(subject, ax, **options)` draws."""
    return Chart(title, partial(plot, subject, **options), caption, height)


def as_svg(shown: Chart) -> str:
    """Draw the chart on a figure of its own, and give an `<svg>` element, which goes into the page unescaped."""
    style: Any = {
        "svg.fonttype": "none",  # text stays text, so the browser's fonts show any script
        "svg.hashsalt": shown.caption or shown.title,  # ids are then the same on every run, and differ between charts
        "font.size": 11,
        "text.usetex": False,
    }
    no_metadata = dict.fromkeys(["Date", "Creator", "Format", "Type"])
    document = io.StringIO()
    # The filter stays, since restoring filters is unsafe among threads. Matplotlib's settings are shared too.
    warnings.filterwarnings("ignore", HARMLESS_WARNINGS, module=r"sojourn\.")
    with _drawing, matplotlib.rc_context(style):
        figure = Figure((CHART_WIDTH, shown.height), layout="constrained")
        shown.draw(figure.subplots())
        figure.savefig(document, format="svg", dpi=IMAGE_DPI, metadata=no_metadata)
    return _inline_svg(document.getvalue())


def _inline_svg(document: str) -> str:
    """The document's `<svg>` element with no attribute but its view box, so that it takes the page's width."""
    _, _, element = document.partition("<svg")
    attributes, _, content = element.partition(">")
    view_box = re.findall('viewBox="[^"]*"', attributes)[0]
    return f"<svg {view_box}>{content}"
