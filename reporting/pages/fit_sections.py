"""The sections of a fit's page, in order."""

import attrs

from ...models import Units
from ...models.formatting import Chart, number
from ...records import Fit
from ...records.survival.curves import TURNBULL, estimate_name
from ...records.survival.plain import PlainWeibull
from ...records.survival.plain_wording import TITLE, weibull_table
from ...records.survival.positions import plotting_positions
from ...records.survival.wording import mode_label, model_tables
from ..charts import plot_effects, plot_probability, plot_survival
from .sections import Section, chart

PAPER_HEIGHT = 4.2  # inches
MOST_MODES_DRAWN = 8


def fit_sections(found: Fit, units: Units) -> list[Section]:
    """The Weibull that can be checked against another tool, then the model and its checks, then the records."""
    return [
        *weibull_sections(found, units),
        Section("The fit", charts=_model_charts(found, units), tables=model_tables(found, found.modes)),
        Section("How the files were read", tables=[attrs.evolve(found.records.table(), title="")]),
    ]


def weibull_sections(found: Fit, units: Units) -> list[Section]:
    """The plain Weibull's table and then its probability plots, under one heading, or the reason why there is none."""
    plain = found.weibull
    table = weibull_table(plain, units)
    if not table.rows:
        return [Section(TITLE, table.note)]
    charts = []
    if plain.line:
        lead = "All modes as one. " if plain.modes else ""
        caption = f"{lead}On Weibull paper, failures that follow a Weibull lie along a straight line."
        charts.append(_paper(found, None, plain, caption, units))
    fitted = {name: one for name, one in plain.modes.items() if one.line}
    commonest = sorted(fitted, key=lambda name: -fitted[name].records.failures)[:MOST_MODES_DRAWN]
    for name in commonest:
        caption = (
            f"The {fitted[name].records.failures:,} failures of {mode_label(name)}, with the others as suspensions."
        )
        charts.append(_paper(found, name, fitted[name], caption, units))
    lives = plain.records
    text = (
        f"Of the lives on record ({lives.counts.sum():,}), {lives.failures:,} ended in failure. No covariates are used."
    )
    if len(fitted) > len(commonest):
        text += f" The {len(commonest)} commonest modes are drawn."
    if units.time:
        text += f" Ages are in {units.time}."
    return [Section(TITLE, text, tables=[attrs.evolve(table, title="")]), Section("", charts=charts)]


def _paper(found: Fit, mode: str | None, plain: PlainWeibull, caption: str, units: Units) -> Chart:
    assert plain.line is not None
    unseen = plotting_positions(plain.records, plain.line).unseen
    if len(unseen):
        start, stop = unseen[0]
        others = ", and at some later ages" if len(unseen) > 1 else ""
        caption += (
            f" Few or no units were watched between the ages of {number(start)} and {units.age(stop)}{others}, "
            "so the points allow for the failures that the line expects there."
        )
    return chart(plot_probability, found, caption, height=PAPER_HEIGHT, units=units, mode=mode)


def _model_charts(found: Fit, units: Units) -> list[Chart]:
    estimate = estimate_name(found.records)
    own = "the records' own (Turnbull's estimate)" if estimate == TURNBULL else f"the records' own ({estimate})"
    curve = "mean number of failures by each age" if found.records.repaired else "survival curve"
    if found.scale_is_lower_bound:
        caption = f"The bound on the {curve}, against {own}."
    elif found.converged or found.modes:
        caption = f"The fitted {curve}, against {own}."
    else:
        caption = f"With no fit, the only {curve} is {own}."
    charts = [chart(plot_survival, found, caption, units=units)]
    fits = {"": found} | {f" to {mode_label(name)}": one for name, one in found.modes.items()}
    for whom, one in fits.items():
        if one.coefficients and one.converged:
            caption = (
                f"What each covariate does{whom}: the factor on the hazard for one standard deviation more, "
                "or for each category."
            )
            height = 1.3 + 0.3 * len(one.coefficients)  # the axis, and a line for each
            charts.append(chart(plot_effects, one, caption, height=height))
    return charts
