"""A fit in sentences and tables."""

from collections.abc import Sequence

import numpy as np

from ...models.display import Table, Units, number
from .inference import FitStatistics

SIGNIFICANCE = 0.05
SMALLEST_P_SHOWN = 0.001


def headline(found: FitStatistics, units: Units) -> str:
    """One sentence: the model, and what age does to the hazard."""
    if found.likelihood_ratio_tests["constant_hazard"]["p_value"] >= SIGNIFICANCE:
        trend = "may not depend on age"
    elif found.shape > 1:
        trend = "rises with age"
    else:
        trend = "falls with age"
    if found.hazard.covariates:
        return f"Weibull proportional hazards with shape {number(found.shape)}: at given readings the hazard {trend}."
    return f"Weibull with shape {number(found.shape)} and scale {units.age(found.scale)}: the hazard {trend}."


def parameter_table(found: FitStatistics) -> Table:
    """Each estimate with its standard error and its interval."""
    errors, intervals = found.standard_errors, found.intervals
    rows = [
        _parameter_row("shape", found.shape, errors["shape"], intervals["shape"]),
        _parameter_row("scale", found.scale, errors["scale"], intervals["scale"]),
    ]
    for label, value in found.coefficients.items():
        rows.append(_parameter_row(label, value, errors["coefficients"][label], intervals["coefficients"][label]))
    return Table("The fit", rows, ("Parameter", "Estimate", "Standard error", "95% interval"), _parameter_note(found))


def _parameter_row(
    name: str, estimate: float | None, error: float | None, interval: Sequence[float | None]
) -> tuple[str, str, str, str]:
    low, high = interval
    return name, number(estimate), number(error, 2), f"{number(low)} to {number(high)}"


def _parameter_note(found: FitStatistics) -> str:
    sentences = [f"Log-likelihood {found.log_likelihood:,.2f}."]
    if found.coefficients:
        sentences.append("The shape is the effect of age at fixed readings, and the scale is at mean readings.")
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


def check_table(found: FitStatistics) -> Table:
    """The tests of the fit, as questions and answers."""
    tests = found.likelihood_ratio_tests
    rows = []
    for name, test in [("age", tests["constant_hazard"]), *tests["covariates"].items()]:
        rows.append((f"Is {name} needed?", _verdict(test["p_value"], significant="yes", otherwise="not shown")))

    goodness = found.goodness_of_fit
    if goodness["p_value"] is None:
        verdict = "too few failures to test"
    else:
        verdict = _verdict(goodness["p_value"], significant="no", otherwise="yes")
    rows.append(("Does it match the records?", f"{verdict}; survival differs by up to {goodness['largest_gap']:.3f}"))
    rows.append(("AIC, best first", _ranking(found.baseline_aic)))
    return Table("Checks", rows)


def _verdict(p_value: float, significant: str, otherwise: str) -> str:
    answer = significant if p_value < SIGNIFICANCE else otherwise
    if p_value < SMALLEST_P_SHOWN:
        return f"{answer} (p < {SMALLEST_P_SHOWN})"
    return f"{answer} (p = {p_value:.2g})"


def _ranking(aic_by_baseline: dict[str, float | None]) -> str:
    def rank(name: str) -> float:
        aic = aic_by_baseline[name]
        return np.inf if aic is None else aic

    entries = []
    for name in sorted(aic_by_baseline, key=rank):
        aic = aic_by_baseline[name]
        entries.append(f"{name} not found" if aic is None else f"{name} {aic:,.1f}")
    return ", ".join(entries)
