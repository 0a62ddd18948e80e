"""Known parameters come back from each kind of life data, and intervals and tests are as good as they claim."""

import numpy as np
import pytest
from life_data import EFFECT, SCALE, SHAPE, competing, draw, inspected, lives, repaired, returned, surveyed

from sojourn.records import fit

pytestmark = pytest.mark.filterwarnings("ignore::sojourn.mdp.SojournWarning")
SAMPLES = 100


def few_failures(random):
    life = draw(random, 40)
    return lives(np.minimum(life, 60), life < 60)


WEAR = (SHAPE, SCALE, EFFECT)
# A fit from a generator, with its true shape, scale at a load of zero, and effect of load.
KINDS = {
    "intervals": (lambda random: fit(inspected(random), "load"), WEAR),
    "intervals, fixed shape": (lambda random: fit(inspected(random), "load", shape=SHAPE), WEAR),
    "survey": (lambda random: fit(surveyed(random), "load"), WEAR),
    "warranty": (lambda random: fit(returned(random)), WEAR),
    "mode": (lambda random: fit(competing(random, effect=0)).modes["seal"], (0.7, 400, 0)),
    "mode with a covariate": (lambda random: fit(competing(random), "load").modes["wear"], WEAR),
    "repairs": (lambda random: fit(repaired(random)), WEAR),
    "fixed shape": (lambda random: fit(few_failures(random), shape=SHAPE), WEAR),
}


@pytest.mark.parametrize("kind", KINDS)
def test_estimates_are_centred_intervals_cover_and_the_check_holds_its_size(kind, monkeypatch):
    # The gap between the curves comes with the p-value. It is not judged here, and takes longer than the fit.
    monkeypatch.setattr("sojourn.records.survival.curves.largest_gap", lambda hazard, records: np.nan)
    fitted, (shape, scale, effect) = KINDS[kind]
    ratios, covered, rejected = [], [], []
    for seed in range(SAMPLES):
        found = fitted(np.random.default_rng(seed))
        ends = found.intervals
        truths = [(found.scale, ends["scale"], scale * np.exp(-effect * found.reference.get("load", 0) / shape))]
        if not found.fixed_shape:
            truths.append((found.shape, ends["shape"], shape))
        if found.coefficients:
            truths.append((found.coefficients["load"], ends["coefficients"]["load"], effect))
        ratios.append([estimate / truth for estimate, _, truth in truths])
        covered.append([low < truth < high for _, (low, high), truth in truths])
        p_value = found.goodness_of_fit["p_value"]
        rejected.append(p_value is not None and p_value < 0.05)
    assert np.median(ratios, axis=0) == pytest.approx(1, abs=0.06)
    assert np.mean(covered, axis=0).min() >= 0.88 and np.mean(covered) < 0.995
    assert np.mean(rejected) <= 0.12


def test_the_trend_test_holds_its_size_and_finds_a_trend():
    def rejections(shape):
        trends = [fit(repaired(np.random.default_rng(seed), shape=shape)).trend for seed in range(SAMPLES)]
        return np.mean([one["p_value"] < 0.05 for one in trends])

    assert 0 < rejections(1) <= 0.1 and rejections(2) > 0.95
