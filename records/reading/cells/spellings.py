"""The distinct texts of one column, before they are read as anything."""

from functools import cached_property
from typing import NoReturn

import attrs
import numpy as np
import pandas as pd

from ....mdp import InputError
from ....mdp.numerics.arrays import Array
from .dialect import Dialect
from .patterns import MISSING

QUOTED_LENGTH = 60  # characters of a cell that a message quotes, so that it stays readable


@attrs.frozen(eq=False, slots=False)
class Spellings:
    """The distinct spellings in one column, each with the first row that has it.

    Attributes
    ----------
    source, name : str
        The names of the sheet and of the column, for messages.
    labels : ndarray of str
        The spellings. Every other array here has one element for each.
    first_rows : ndarray of int
        The first row with each spelling, numbered as the file's owner sees it.
    delimiter : str
        The file's separator. Empty for a workbook or a DataFrame, whose numbers are not text.
    dialect : Dialect
        What is known of the files as a whole.
    known : ndarray of float, optional
        The values, if they came as numbers.
    """

    source: str
    name: str
    labels: Array
    first_rows: Array
    delimiter: str
    dialect: Dialect
    known: Array | None = None

    def refuse(self, bad: Array, fault: str) -> NoReturn:
        """Raise InputError for the earliest row whose spelling is marked in `bad`. `fault` ends the sentence."""
        earliest = np.flatnonzero(bad)[self.first_rows[bad].argmin()]
        quoted = self.labels[earliest][:QUOTED_LENGTH]
        raise InputError(f"{self.source}, row {self.first_rows[earliest]}: {self.name} is {quoted!r}{fault}")

    @cached_property
    def missing(self) -> Array:
        """Which spellings stand for no value, such as "" and "n/a"."""
        if self.known is not None:
            return np.asarray(np.isnan(self.known))
        return np.asarray(pd.Index(self.labels).str.lower().isin(MISSING))

    @property
    def given(self) -> Array:
        """The spellings that are not missing."""
        return np.asarray(self.labels[~self.missing])
