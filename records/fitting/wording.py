"""A fit in sentences and tables."""

from typing import Any

import numpy as np

from ...models.display import Table, Units, number
from .inference import FitStatistics


def headline(found: FitStatistics, units: Units) -> str:
    trend = f"{'rises' if found.shape > 1 else 'falls'} with age"
    if found.likelihood_ratio_tests["constant_hazard"]["p_value"] >= 0.05:
        trend = "may not depend on age"
    if found.hazard.covariates:
        return f"Weibull proportional hazards with shape {number(found.shape)}: at given readings the hazard {trend}."
    return f"Weibull with shape {number(found.shape)} and scale {units.age(found.scale)}: the hazard {trend}."


def parameter_table(found: FitStatistics) -> Table:
    errors, intervals = found.standard_errors, found.intervals
    rows = [(name, getattr(found, name), errors[name], intervals[name]) for name in ("shape", "scale")]
    rows += [
        (name, value, errors["coefficients"][name], intervals["coefficients"][name])
        for name, value in found.coefficients.items()
    ]
    notes = [
        f"Log-likelihood {found.log_likelihood:,.2f}."
        + " The shape is the effect of age at fixed readings, and the scale is at mean readings."
        * bool(found.coefficients)
    ]
    notes += [
        f"{name}: {counts['carried_forward']:,} missing readings carried forward, and {counts['filled']:,} "
        "before a life's first taken as the fleet's usual first."
        for name, counts in found.missing_readings.items()
        if any(counts.values())
    ]
    if found.passed_over:
        notes.append(f"Passed over: {'; '.join(f'{name} ({why})' for name, why in found.passed_over.items())}.")
    cells = [(name, number(at), number(error, 2), " to ".join(map(number, ends))) for name, at, error, ends in rows]
    return Table("The fit", cells, ("Parameter", "Estimate", "Standard error", "95% interval"), " ".join(notes))


def check_table(found: FitStatistics) -> Table:
    tests, goodness = found.likelihood_ratio_tests, found.goodness_of_fit
    rows = [("Is age needed?", _verdict(tests["constant_hazard"], "yes", "not shown"))]
    rows += [(f"Is {name} needed?", _verdict(test, "yes", "not shown")) for name, test in tests["covariates"].items()]
    verdict = "too few failures to test" if goodness["p_value"] is None else _verdict(goodness, "no", "yes")
    rows.append(("Does it match the records?", f"{verdict}; survival differs by up to {goodness['largest_gap']:.3f}"))
    ranked = sorted(found.baseline_aic.items(), key=lambda one: np.inf if one[1] is None else one[1])
    rows.append(
        (
            "AIC, best first",
            ", ".join(f"{name} {'not found' if aic is None else f'{aic:,.1f}'}" for name, aic in ranked),
        )
    )
    return Table("Checks", rows)


def _verdict(test: dict[str, Any], significant: str, otherwise: str) -> str:
    chance = test["p_value"]
    return f"{significant if chance < 0.05 else otherwise} (p {'< 0.001' if chance < 0.001 else f'= {chance:.2g}'})"
