"""What a report on a fit says, in order."""

from ...models import Units
from ...records import Fit
from .sections import Section


def fit_sections(found: Fit, units: Units) -> list[Section]:
    """The estimates, the checks, and how the records were read."""
    return [Section("", tables=found.tables(units))]
