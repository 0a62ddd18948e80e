"""The built-in lifetimes against SciPy."""

import numpy as np
import pytest
from scipy import stats

from sojourn.mdp import InputError
from sojourn.models import Exponential, Gamma, Lognormal, Weibull
from sojourn.models.lifetimes import weibull
from sojourn.solvers import solve


@pytest.mark.parametrize(
    "ours, theirs",
    [
        (Weibull(1.7, 3), stats.weibull_min(1.7, scale=3)),
        (Gamma(0.4, 3), stats.gamma(0.4, scale=3)),
        (Lognormal(1, 0.7), stats.lognorm(0.7, scale=np.e)),
        (Exponential(3), stats.expon(scale=3)),
    ],
)
def test_lifetimes_match_scipy_and_hold_in_the_far_tail(ours, theirs):
    ages, levels = np.geomspace(1e-3, 60, 20), np.array([1e-25, 0.3, 20, 5000])
    assert ours.log_survival(ages) == pytest.approx(theirs.logsf(ages))
    assert ours.hazard(ages) == pytest.approx(theirs.pdf(ages) / theirs.sf(ages))
    assert (ours.mean, ours.variance) == pytest.approx(theirs.stats(), rel=1e-10)
    assert -ours.log_survival(ours.age_at(levels)) == pytest.approx(levels, rel=1e-9, abs=0)
    sample = theirs.rvs(300, random_state=1)
    fitted = theirs.dist(*theirs.dist.fit(sample, floc=0))
    assert type(ours).from_sample(sample).survival(ages) == pytest.approx(fitted.sf(ages), abs=1e-4)


@pytest.mark.parametrize(
    "build, cause",
    [
        (lambda: Weibull(2, -1), "scale is -1"),
    ],
)
def test_impossible_parameters_name_their_cause(build, cause):
    with pytest.raises(InputError, match=cause):
        solve(build())


def test_weibull_formulas_broadcast_and_match_the_lifetime():
    shapes, scales, ages = np.array([1.2, 2, 7]), np.array([1e-3, 1, 1e5]), np.array([2e-3, 0.4, 9e4])
    lifetimes = [Weibull(shape, scale) for shape, scale in zip(shapes, scales, strict=True)]
    means, levels = weibull.mean_life(shapes, scales), weibull.cumulative_hazard(ages, shapes, scales)
    assert means == pytest.approx([one.mean for one in lifetimes], rel=1e-10)
    lived = [float(one.time_alive(age)) for one, age in zip(lifetimes, ages, strict=True)]
    assert means * weibull.share_of_life(levels, shapes) == pytest.approx(lived, rel=1e-10)
    assert weibull.age_at_cumulative_hazard(levels, shapes, scales) == pytest.approx(ages)
    assert weibull.age_at_hazard_rate(weibull.hazard_rate(ages, shapes, scales), shapes, scales) == pytest.approx(ages)
