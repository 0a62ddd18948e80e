"""Formatting of numbers, in the user's units of time and money."""

import attrs
import numpy as np

# Outside these sizes a number has too many zeros to count by eye, and is given an exponent.
_SMALLEST_PLAIN = 1e-7
_LARGEST_PLAIN = 1e12

_ROUNDING_SHARE = 1e-12  # a share below this is the rounding error of zero
_NEGLIGIBLE_SHARE = 1e-5  # 0.001%
_ONE_DECIMAL_SHARE = 1e-3  # 0.1%, the least that one decimal can show

_LONGEST_ABBREVIATION = 3  # "s", "ms" and "hrs" keep their final letter


def number(value: float | None, digits: int = 4) -> str:
    """A number to `digits` significant figures, but with all of its whole part. None is a dash.

    Examples
    --------
    >>> from sojourn.models.formatting import number
    >>> number(0.123456), number(123456.7), number(2.5), number(None)
    ('0.1235', '123,457', '2.5', '-')
    """
    if value is None:
        return "-"
    if not _SMALLEST_PLAIN <= abs(value) < _LARGEST_PLAIN:
        return f"{value:.{digits}g}"
    exponent = int(np.floor(np.log10(abs(value))))
    decimals = max(0, digits - 1 - exponent)
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def percent(share: float | None) -> str:
    """A share of 1 as a percentage, with one decimal unless that would hide it. None is a dash.

    Examples
    --------
    >>> from sojourn.models.formatting import percent
    >>> percent(0.256), percent(0.0004), percent(1e-8)
    ('25.6%', '0.04%', 'under 0.001%')
    """
    if share is None:
        return "-"
    if abs(share) < _ROUNDING_SHARE:
        return "0%"
    if abs(share) < _NEGLIGIBLE_SHARE:
        return "under 0.001%"
    if abs(share) < _ONE_DECIMAL_SHARE:
        return f"{number(100 * share, 2)}%"
    return f"{100 * share:.1f}%"


@attrs.frozen
class Units:
    """The user's own words for time and money. They label numbers, and convert nothing.

    Attributes
    ----------
    time : str, optional
        The unit of time, in the plural, such as "hours".
    money : str, optional
        The currency, such as "EUR".

    Examples
    --------
    >>> from sojourn.models import Units
    >>> units = Units("hours", "EUR")
    >>> units.age(1250.4), units.rate(0.75)
    ('1,250 hours', '0.75 EUR per hour')
    """

    time: str = ""
    money: str = ""

    def age(self, value: float | None) -> str:
        """An age or a length of time, with its unit. None is "never"."""
        return "never" if value is None else f"{number(value)} {self.time}".strip()

    def cost(self, value: float) -> str:
        """An amount of money, with its currency."""
        return f"{number(value)} {self.money}".strip()

    def rate(self, value: float | None) -> str:
        """A cost per unit time, with its units. None is "unbounded"."""
        return "unbounded" if value is None else f"{number(value)} {self.per_time}"

    @property
    def per_time(self) -> str:
        """The units of a cost rate, such as "EUR per hour"."""
        if not self.time:
            singular = "unit time"
        elif len(self.time) <= _LONGEST_ABBREVIATION:
            singular = self.time
        else:
            singular = self.time.removesuffix("s")
        return f"{self.money} per {singular}".strip()

    def axis(self, label: str) -> str:
        """The label of a plot's time axis, with the unit in brackets if there is one."""
        return f"{label} ({self.time})" if self.time else label
