"""Numbers as people read them, in their own units of time and money."""

from typing import Any

import attrs
import numpy as np


def number(value: Any, digits: int = 4) -> str:
    if value is None:
        return "-"
    if not 1e-7 <= abs(value) < 1e12:
        return f"{value:.{digits}g}"
    decimals = max(0, digits - 1 - int(np.floor(np.log10(abs(value)))))
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def percent(share: float | None) -> str:
    if share is None:
        return "-"
    if abs(share) < 0.001:
        return "0%" if abs(share) < 1e-12 else "under 0.001%" if abs(share) < 1e-5 else f"{number(100 * share, 2)}%"
    return f"{100 * share:.1f}%"


@attrs.frozen
class Units:
    """The user's own words for time and money, such as "hours" and "EUR"."""

    time: str = ""
    money: str = ""

    def age(self, value: float | None) -> str:
        return "never" if value is None else f"{number(value)} {self.time}".strip()

    def cost(self, value: float) -> str:
        return f"{number(value)} {self.money}".strip()

    def rate(self, value: float | None) -> str:
        return "unbounded" if value is None else f"{number(value)} {self.per_time}"

    @property
    def per_time(self) -> str:
        singular = self.time.removesuffix("s") if len(self.time) > 3 else self.time
        return f"{self.money} per {singular or 'unit time'}".strip()

    def axis(self, label: str) -> str:
        return f"{label} ({self.time})" if self.time else label
