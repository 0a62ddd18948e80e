"""`Spellings`: the distinct texts of one column, before they are parsed."""

import re
from functools import cached_property
from typing import NoReturn

import attrs
import numpy as np

from ....mdp import InputError
from ....mdp.numerics.arrays import Array
from .dialect import Dialect
from .patterns import BELOW_DETECTION, MISSING, NO_RESULT, NUMBER, SAMPLE_SIZE

QUOTED_LENGTH = 60  # characters of a cell that a message quotes, so that it stays readable

# The number that a spreadsheet keeps for 1 January 1970. Most count days from the end of 1899, and some from 1904.
SERIAL_OF_1970 = 25_569
SERIAL_OF_1970_FROM_1904 = 24_107

UNCALCULATED = "#UNCALCULATED!"  # stands for a formula that was never calculated, in the form of an error value

_ERROR_VALUE = re.compile(r"#[A-Z/0]+[!?]|Err:\d+")
_LABORATORY_WORDS = NO_RESULT | BELOW_DETECTION
_NUMBER_SIGNS = "0123456789.,+-"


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
        The first row with each spelling, numbered as in the file.
    delimiter : str
        The file's separator. Empty for a workbook or a DataFrame, whose numbers are not text.
    dialect : Dialect
        What is known of the files as a whole.
    known : ndarray of float, optional
        The values, if they came as numbers.
    serial_of_1970 : int
        The number that the file keeps for 1 January 1970.
    """

    source: str
    name: str
    labels: Array
    first_rows: Array
    delimiter: str
    dialect: Dialect
    known: Array | None = None
    serial_of_1970: int = SERIAL_OF_1970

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
        return np.asarray(self._blank | self.no_result)

    @cached_property
    def no_result(self) -> Array:
        """Which spellings are such as "ND", in a column of numbers."""
        return self._among_numbers(NO_RESULT)

    @cached_property
    def below_detection(self) -> Array:
        """Which spellings are such as "BDL", in a column of numbers."""
        return self._among_numbers(BELOW_DETECTION)

    @cached_property
    def worded(self) -> Array:
        """The places of the spellings that hold more than digits and their signs. Most columns of numbers have none."""
        if self.known is not None:
            return np.zeros(0, int)
        return np.flatnonzero([bool(label.strip(_NUMBER_SIGNS)) for label in self.labels])

    @cached_property
    def _blank(self) -> Array:
        return np.array([label.lower() in MISSING for label in self.labels], bool)

    def _among_numbers(self, words: set[str]) -> Array:
        """Which spellings are these laboratory codes. They count only in a numeric column: "ND" is also a US state."""
        found = np.zeros(len(self.labels), bool)
        if self._has_numbers:
            found[self.worded] = [_laboratory_word(label) in words for label in self.labels[self.worded]]
        return found

    @cached_property
    def _has_numbers(self) -> bool:
        sample = [label for label in self.labels[:SAMPLE_SIZE] if label.lower() not in MISSING]
        others = [label for label in sample if _laboratory_word(label) not in _LABORATORY_WORDS]
        return bool(others) and sum(bool(NUMBER.fullmatch(label)) for label in others) >= len(others) / 2

    @property
    def given(self) -> Array:
        """The spellings that are not missing."""
        return np.asarray(self.labels[~self.missing])


def is_error(label: str) -> bool:
    """Whether this is the error value of a formula, such as #DIV/0!."""
    return bool(_ERROR_VALUE.fullmatch(label))


def _laboratory_word(label: str) -> str:
    return label.lower().replace(".", "")
