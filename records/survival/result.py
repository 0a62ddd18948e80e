"""`Fit`: the numbers of a fit, with its failure modes and its words."""

from functools import cached_property
from typing import Any

import attrs

from ...models.formatting import Readable, Table, Units
from ..histories.lives import Records
from . import wording
from .inference import FitStatistics
from .plain import PlainWeibull, plain_weibull
from .plain_wording import weibull_sentence, weibull_table

CLEAR_MISMATCH = 0.001  # a p-value that a right model gives once in a thousand fits


@attrs.frozen(eq=False, repr=False, slots=False)
class Fit(FitStatistics, Readable):
    """A fitted lifetime, with its errors and checks. `fit` makes it.

    The tests and checks take further fits, so each is worked out when it is first read.

    Attributes
    ----------
    weibull
        The two-parameter Weibull of the lives alone, whatever the covariates: its `shape`, `scale`, `b10`, `median`
        and `mean`, their 95% `intervals` by name, and the same for each of its `modes`. Where there is no estimate
        the figures are None, and `reason` says why.
    shape : float
        The Weibull shape. With covariates it is the baseline's: the effect of age at fixed readings.
    scale : float or None
        The Weibull scale, at the covariate values in `reference`.
    coefficients : dict
        The change in the log hazard per unit of each covariate, by label.
    reference : dict
        The mean of each covariate, by label.
    standard_errors, intervals : dict
        Standard errors and 95% intervals of the shape, the scale and the coefficients.
    log_likelihood, aic : float
        The log-likelihood at the estimates, and Akaike's information criterion.
    converged : bool
        Whether the search settled on a maximum. If not, there is no estimate, and the numbers are where it stopped.
    fixed_shape : bool
        Whether the shape was held and not estimated.
    scale_is_lower_bound : bool
        Whether nothing failed, so that `scale` is a lower bound with 90% confidence.
    modes : dict of str to Fit
        The fit of each failure mode, with the others as suspensions. Empty if the records name fewer than two. The
        other attributes are of all the modes pooled.
    trend : dict or None
        For repairable units, a test of whether failures come more or less often with age.
    mismatch : str or None
        A sentence to warn with, if the fit clearly does not match the records.
    likelihood_ratio_tests : dict
        Whether age and each covariate are needed.
    goodness_of_fit : dict
        How well the fit matches the records.
    baseline_aic : dict
        The AIC with a Weibull, an exponential, a gamma and a lognormal baseline.
    missing_readings : dict
        How many readings of each column were missing, and what took their place.
    hazard : Hazard
        The fit apart from its records. `hazard.lifetime()` is the `Weibull` at the reference readings, for a model.
    records : Records
        The records fitted. If a covariate changes within a life, each life enters at about its first reading.
    spreads : numpy.ndarray
        Each covariate's standard deviation, in the order of `coefficients`.
    separated : list of str
        The labels that tell failures from survivals perfectly. If there are any, a weak prior holds back every
        coefficient.
    passed_over : dict
        With `covariates="auto"`, the reason against each column that could not be used.
    """

    modes: dict[str, "Fit"] = attrs.field(factory=dict)
    # The whole lives, where `records` leaves out the time before each first reading.
    _lives: Records = attrs.field(default=attrs.Factory(lambda self: self.records, takes_self=True), kw_only=True)

    @cached_property
    def weibull(self) -> PlainWeibull:
        """The two-parameter Weibull of the lives alone. A shape that was held is held here too."""
        return plain_weibull(self._lives, self.shape if self.fixed_shape else None)

    @cached_property
    def mismatch(self) -> str | None:
        """A sentence to warn with, if the check of fit fails clearly. With modes, it is their fits that are checked."""
        if self.modes:
            sentences = [
                f"{wording.mode_label(name)}: {one.mismatch}" for name, one in self.modes.items() if one.mismatch
            ]
            return "; ".join(sentences) or None
        p_value = self._test_of_fit["p_value"]
        return wording.mismatch(self) if p_value is not None and p_value < CLEAR_MISMATCH else None

    def headline(self, units: Units) -> str:
        """The model, and what age does to the hazard: one sentence, and one more for each failure mode.

        With covariates, the Weibull of the lives alone comes first.
        """
        model = wording.modes_headline(self.modes, units) if self.modes else wording.headline(self, units)
        if not any(one.hazard.covariates for one in (self, *self.modes.values())):
            return model
        return f"{weibull_sentence(self.weibull, units)} {model}".strip()

    def tables(self, units: Units) -> list[Table]:
        """The Weibull of the lives alone, the model's estimates, the checks, and how the records were read."""
        return [weibull_table(self.weibull, units), *wording.model_tables(self, self.modes), self.records.table()]

    def to_dict(self, checks: bool = True) -> dict[str, Any]:
        """What `sojourn fit --json` prints.

        Parameters
        ----------
        checks : bool, default True
            Whether to include `likelihood_ratio_tests`, `goodness_of_fit`, `baseline_aic` and `mismatch`, which take
            further fits.

        Returns
        -------
        dict
            The estimates and their errors under the names of their attributes, and how the `records` were read. With
            failure modes, `modes` has the same for each by name, with its number of `failures` in place of `records`.
            `weibull` has the Weibull of the lives alone.
        """
        facts = self._facts(checks) | {"weibull": self.weibull.to_dict()}
        if checks:
            facts["mismatch"] = self.mismatch
        if self.modes:
            facts["modes"] = {
                name: one._facts(checks) | {"failures": one.records.failures} for name, one in self.modes.items()
            }
        return facts | {"records": self.records.to_dict()}
