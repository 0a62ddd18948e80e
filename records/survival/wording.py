"""A fit in sentences and tables."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...models.formatting import Table, Units, number
from .curves import TURNBULL
from .inference import BOUND_CONFIDENCE, FitStatistics

SIGNIFICANCE = 0.05
SMALLEST_P_SHOWN = 0.001
TOO_FEW = "too few failures to test"
SHAPE_REMEDY = "give --shape with the Weibull shape of like equipment"


def headline(found: FitStatistics, units: Units) -> str:
    """One sentence: the model, and what age does to the hazard."""
    if not found.converged:
        return f"There is no estimate, since these failures do not settle the shape: {SHAPE_REMEDY}."
    model = "Power law" if found.records.repaired else "Weibull"
    subject = "the rate of failures" if found.records.repaired else "the hazard"
    shape = f"shape {'fixed at ' if found.fixed_shape else ''}{number(found.shape)}"
    if found.scale_is_lower_bound:
        return (
            f"{model} with {shape}: nothing has failed, and the scale is at least {units.age(found.scale)}, "
            f"with {BOUND_CONFIDENCE:.0%} confidence."
        )
    if found.hazard.varying.any():  # the baseline's shape is then no unit's, and would be taken for it
        return f"{model} proportional hazards: with the readings held still, {subject} {_effect_of_age(found)}."
    if found.hazard.covariates:
        effect = _effect_of_age(found)
        return f"{model} proportional hazards with baseline {shape}: at given readings {subject} {effect}."
    return f"{model} with {shape} and scale {units.age(found.scale)}: {subject} {_effect_of_age(found)}."


def _effect_of_age(found: FitStatistics) -> str:
    if found.fixed_shape:
        if found.shape == 1:
            return "is taken not to depend on age"
        return f"is taken to {'rise' if found.shape > 1 else 'fall'} with age"
    if found.likelihood_ratio_tests["constant_hazard"]["p_value"] >= SIGNIFICANCE:
        return "may not depend on age"
    return "rises with age" if found.shape > 1 else "falls with age"


def mode_label(name: str) -> str:
    """A failure mode as it is called in a sentence."""
    return f"mode {str(name)!r}" if name else "the unnamed mode"


def modes_headline(modes: Mapping[str, FitStatistics], units: Units) -> str:
    """How many modes compete, and a sentence on each."""
    sentences = [f"For {mode_label(name)}: {headline(one, units).replace(': ', '; ')}" for name, one in modes.items()]
    return " ".join([f"{len(modes)} failure modes compete.", *sentences])


def model_tables(found: FitStatistics, modes: Mapping[str, FitStatistics]) -> list[Table]:
    """The estimates and the checks of a fit and its modes, as far as there are any."""
    tables = [mode_table(modes)] if modes else []
    if found.converged:
        pooled = ", with the modes pooled" if modes else ""
        tables.append(parameter_table(found, f"The fit{pooled}"))
        if not found.scale_is_lower_bound:
            tables.append(check_table(found, f"Checks{pooled}"))
    return tables


def mode_table(modes: Mapping[str, FitStatistics]) -> Table:
    """Each mode's estimates, and whether its fit matches the records."""
    rows = []
    for name, one in modes.items():
        lead = (name or "(unnamed)", f"{one.records.failures:,}", _match(one))
        for parameter, estimate, _, interval in _parameter_rows(one):
            rows.append((lead[0], lead[1], parameter, estimate, interval, lead[2]))
            lead = ("", "", "")
    headers = ("Mode", "Failures", "Parameter", "Estimate", "95% interval", "Matches the records?")
    notes = ["Each mode is fitted with the others as suspensions."]
    notes += dict.fromkeys(_baseline_note(one) for one in modes.values() if one.coefficients)
    return Table("Failure modes", rows, headers, " ".join(notes))


def mismatch(found: FitStatistics) -> str:
    """The sentence for a fit that fails its check."""
    if found.fixed_shape:
        remedy = "check the shape that was given"
    elif found.records.repaired:
        remedy = "look for overhauls that renew a unit, or for units of different kinds"
    else:
        remedy = "look for a weak batch, several failure modes or units of different kinds, and fit them apart"
    return (
        f"the fitted curve does not match the records ({_p_value(found.goodness_of_fit['p_value'])}; {_gap(found)}), "
        f"so figures that rest on it may be wrong; {remedy}"
    )


def parameter_table(found: FitStatistics, title: str = "The fit") -> Table:
    """Each estimate with its standard error and its interval."""
    headers = ("Parameter", "Estimate", "Standard error", "95% interval")
    return Table(title, _parameter_rows(found), headers, _parameter_note(found))


def _parameter_rows(found: FitStatistics) -> list[tuple[str, str, str, str]]:
    errors, intervals = found.standard_errors, found.intervals
    shape, scale = ("baseline shape", "baseline scale") if found.coefficients else ("shape", "scale")
    if found.fixed_shape:
        rows = [(shape, number(found.shape), "fixed", "fixed")]
    else:
        rows = [_parameter_row(shape, found.shape, errors["shape"], intervals["shape"])]
    if found.scale_is_lower_bound:
        rows.append((scale, f"at least {number(found.scale)}", "none", f"above {number(intervals['scale'][0])}"))
    else:
        rows.append(_parameter_row(scale, found.scale, errors["scale"], intervals["scale"]))
    for label, value in found.coefficients.items():
        rows.append(_parameter_row(label, value, errors["coefficients"][label], intervals["coefficients"][label]))
    return rows


def _parameter_row(
    name: str, estimate: float | None, error: float | None, interval: Sequence[float | None]
) -> tuple[str, str, str, str]:
    low, high = interval
    return name, number(estimate), number(error, 2), f"{number(low)} to {number(high)}"


def _baseline_note(found: FitStatistics) -> str:
    if not found.hazard.varying.any():
        return "The baseline is for a unit whose covariates are at their means."
    meaning = "The baseline is the effect of age if the readings never moved from their means."
    if found.records.repaired:
        return meaning
    return (
        f"{meaning} It is not the life of a unit, and a baseline shape below 1 does not mean infant mortality: "
        "for that, see the Weibull of the lives alone."
    )


def _parameter_note(found: FitStatistics) -> str:
    if found.scale_is_lower_bound:
        sentences = [f"With no failure there is no estimate: the scale is a {BOUND_CONFIDENCE:.0%} lower bound."]
    else:
        sentences = [f"Log-likelihood {found.log_likelihood:,.2f}."]
    if found.records.repaired:
        sentences.append("A repair leaves a unit as it was, and by age t it expects (t / scale)^shape failures.")
    if found.coefficients:
        sentences.append(_baseline_note(found))
    for name, counts in found.missing_readings.items():
        if any(counts.values()):
            sentences.append(
                f"{name}: {counts['carried_forward']:,} missing readings carried forward, and {counts['filled']:,} "
                "before a life's first taken as the fleet's usual first."
            )
    if found.passed_over:
        reasons = "; ".join(f"{name} ({why})" for name, why in found.passed_over.items())
        sentences.append(f"Passed over: {reasons}.")
    return " ".join(sentences)


def check_table(found: FitStatistics, title: str = "Checks") -> Table:
    """The tests of the fit, as questions and answers."""
    tests = found.likelihood_ratio_tests
    rows = []
    if found.trend is not None:
        rows.append(("Is there a trend?", _trend(found.trend["statistic"], found.trend["p_value"])))
    if found.fixed_shape:
        p_value = tests["fixed_shape"] and tests["fixed_shape"]["p_value"]
        rows.append(("Do the records allow this shape?", _verdict(p_value, significant="no", otherwise="yes")))
    for name, test in [("age", tests["constant_hazard"]), *tests["covariates"].items()]:
        if test is not None:
            rows.append((f"Is {name} needed?", _verdict(test["p_value"], significant="yes", otherwise="not shown")))
    if not found.scale_is_lower_bound:
        rows.append(("Does it match the records?", f"{_match(found)}; {_gap(found)}"))
        rows.append(("AIC, best first", _ranking(found.baseline_aic)))
    return Table(title, rows)


def _trend(statistic: float | None, p_value: float | None) -> str:
    if statistic is None:
        return TOO_FEW
    significant = f"yes, failures come {'more' if statistic > 0 else 'less'} often with age"
    return f"{_verdict(p_value, significant, otherwise='not shown')}; Laplace's statistic is {statistic:.2f}"


def _match(found: FitStatistics) -> str:
    goodness = found.goodness_of_fit
    if goodness["p_value"] is None and goodness["estimate"] == TURNBULL:
        return "too few failures or inspections to test"
    return _verdict(goodness["p_value"], significant="no", otherwise="yes")


def _gap(found: FitStatistics) -> str:
    goodness = found.goodness_of_fit
    if found.records.repaired:
        return f"the mean number of failures of a unit differs by up to {goodness['largest_gap']:.2f}"
    source = " from Turnbull's estimate" if goodness["estimate"] == TURNBULL else ""
    return f"survival differs{source} by up to {goodness['largest_gap']:.3f}"


def _verdict(p_value: float | None, significant: str, otherwise: str) -> str:
    if p_value is None:
        return TOO_FEW
    return f"{significant if p_value < SIGNIFICANCE else otherwise} ({_p_value(p_value)})"


def _p_value(p_value: float) -> str:
    return f"p < {SMALLEST_P_SHOWN}" if p_value < SMALLEST_P_SHOWN else f"p = {p_value:.2g}"


def _ranking(aic_by_baseline: dict[str, float | None]) -> str:
    def rank(name: str) -> float:
        aic = aic_by_baseline[name]
        return np.inf if aic is None else aic

    entries = []
    for name in sorted(aic_by_baseline, key=rank):
        aic = aic_by_baseline[name]
        entries.append(f"{name} not found" if aic is None else f"{name} {aic:,.1f}")
    return ", ".join(entries)
