"""The renewal function against its series."""

import numpy as np
import pytest
from scipy import special, stats

from sojourn.models import Gamma, RenewalFunction


@pytest.mark.parametrize("shape", [0.2, 0.5, 0.9, 1, 1.3, 2, 30])
def test_renewal_function_matches_the_gamma_series(shape):
    times, terms = shape * np.array([1e-4, 0.05, 0.7, 1.01, 3.3, 12]), shape * np.arange(1, 600)[:, None]
    renewals = RenewalFunction(Gamma(shape, 1))
    assert renewals(times) == pytest.approx(special.gammainc(terms, times).sum(axis=0), rel=5e-7)
    assert renewals.density(times) == pytest.approx(stats.gamma.pdf(times, terms).sum(axis=0), rel=2e-6)
