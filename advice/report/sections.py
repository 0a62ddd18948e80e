"""What each report says, in order."""

import io
import re
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import attrs
import matplotlib
from matplotlib.figure import Figure

from ...models.display import Table


@attrs.frozen
class Chart:
    svg: str
    caption: str


@attrs.frozen
class Section:
    title: str
    text: str = ""
    charts: Sequence[Chart] = ()
    tables: Sequence[Table | None] = ()
    items: Sequence[str] = ()
    listing: dict[str, Any] | None = None


def chart(draw: Callable[..., Any], subject: Any, caption: str, height: float = 3.7, **options: Any) -> Chart:
    """Text stays text in the SVG, so the browser's fonts show any script."""
    style: Any = {"svg.fonttype": "none", "svg.hashsalt": caption, "font.size": 11, "text.usetex": False}
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", "Glyph .* missing|.*constrained_layout not applied|Matplotlib currently does not"
        )
        figure = Figure((5.8, height), layout="constrained")
        draw(subject, figure.subplots(), **options)
        figure.savefig(
            buffer := io.StringIO(),
            format="svg",
            dpi=200,
            metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"]),
        )
    opening, _, rest = buffer.getvalue().partition("<svg")[2].partition(">")
    box = re.findall('viewBox="[^"]*"', opening)[0]
    return Chart(f"<svg {box}>{rest}", caption)
