"""The Weibull fit with no covariates, in a sentence and a table."""

from ...models.formatting import Table, Units, number
from .plain import FIGURES, FISHER_MATRIX, PlainWeibull

TITLE = "Weibull of the lives alone"
HEADINGS = ("Shape", "Scale", "B10", "Median", "Mean")
SHAPE_DIGITS = 3
ENOUGH_FAILURES = 20  # with fewer, simulated intervals hold the truth clearly less often than they claim


def weibull_sentence(plain: PlainWeibull, units: Units) -> str:
    """The shape and the scale of all failures as one; empty if there is no estimate."""
    if plain.reason:
        return ""
    shape = f"{'fixed at ' if plain.fixed_shape else ''}{number(plain.shape, SHAPE_DIGITS)}"
    scale = "too large to state" if plain.scale is None else units.age(plain.scale)
    return f"The lives alone give a Weibull with shape {shape} and scale {scale}."


def weibull_table(plain: PlainWeibull, units: Units) -> Table:
    """Shape, scale, B10, median and mean life with their limits: three rows, and three more for each mode."""
    labelled = [("All modes" if plain.modes else "Estimate", plain)]
    labelled += [(name or "(unnamed)", one) for name, one in plain.modes.items()]
    rows = [row for label, one in labelled if one.method for row in _rows(label, one)]
    absent = [f"There is no estimate, since {plain.reason}."] if plain.reason else []
    absent += [
        f"No estimate for {name or 'the unnamed mode'} ({one.records.failures:,} failed): {one.reason}."
        for name, one in plain.modes.items()
        if one.reason
    ]
    if not rows:
        return Table(TITLE, [], note=" ".join(absent))
    return Table(units.axis(TITLE), rows, ("", *HEADINGS), " ".join([*absent, *_notes(plain, units)]))


def _rows(label: str, plain: PlainWeibull) -> list[tuple[str, ...]]:
    def cells(values: list[float | None], is_limit: bool) -> list[str]:
        shape, *ages = values
        return ["fixed" if is_limit and plain.fixed_shape else number(shape, SHAPE_DIGITS), *map(number, ages)]

    return [
        (label, *cells([getattr(plain, name) for name in FIGURES], is_limit=False)),
        ("95% lower", *cells([plain.intervals[name][0] for name in FIGURES], is_limit=True)),
        ("95% upper", *cells([plain.intervals[name][1] for name in FIGURES], is_limit=True)),
    ]


def _notes(plain: PlainWeibull, units: Units) -> list[str]:
    fitted = [one for one in (plain, *plain.modes.values()) if one.method == FISHER_MATRIX]
    if not fitted:
        return ["The lower limits are one-sided, and hold if the given shape is right. 10% fail by the age B10."]
    notes = ["Maximum likelihood, with two-sided Fisher-matrix limits. 10% fail by the age B10."]
    if plain.modes:
        notes.append(
            "A mode's figures are for a unit that could fail in no other way. One Weibull for all modes is rough "
            "if their shapes differ."
        )
    oldest = float(plain.records.age.max())
    if any(age is None or age > oldest for one in fitted for age in (one.scale, one.mean)):
        notes.append(f"Ages beyond {units.age(oldest)}, the oldest on record, are extrapolated.")
    if (fewest := min(one.records.failures for one in fitted)) < ENOUGH_FAILURES:
        notes.append(f"Limits from so few failures ({fewest}) are rough, and tend to be too narrow.")
    return notes
