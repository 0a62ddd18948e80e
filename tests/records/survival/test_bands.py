import numpy as np
import pytest

from sojourn.records.survival.bands import corrections, in_order


def test_bands_are_corrected_only_where_their_failures_clearly_differ():
    random, expected = np.random.default_rng(0), np.geomspace(400, 5, 12)
    assert np.mean([corrections(random.poisson(expected), expected).any() for _ in range(500)]) < 0.02
    ratios = np.exp(np.linspace(-0.5, 2, 12))
    assert np.exp(corrections(random.poisson(ratios * expected), expected)) == pytest.approx(ratios, rel=0.35)


def test_a_band_that_seems_safer_than_a_better_one_is_pooled_with_it():
    assert in_order(np.array([0.0, 3, 1, 4]), np.array([5, 2, 8, 1])) == pytest.approx([0, 1.5, 1.5, 4])
