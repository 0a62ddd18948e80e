"""The advice: its findings, with their wording."""

import attrs

from ..models.display import Readable, Table, Units
from . import wording
from .findings import Findings


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class Advice(Findings, Readable):
    """Which units to replace, and what that saves. `advise` returns one."""

    def headline(self, units: Units) -> str:
        """The verdict in a sentence or two."""
        return wording.headline(self, units)

    def tables(self, units: Units) -> list[Table]:
        """The most urgent units, the costs and the evidence."""
        return wording.tables(self, units)
