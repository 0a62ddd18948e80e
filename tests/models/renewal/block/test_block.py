"""Block replacement from expert opinion."""

import numpy as np
import pytest
from timed_models import COSTS

from sojourn.mdp import InputError
from sojourn.models import BlockReplacement, Experts, Gamma, Lognormal
from sojourn.solvers import solve


def test_experts_give_the_lifetime_the_credibility_and_the_corollary():
    experts = Experts(failure_times=[1, 2, 4], confidence=[0.9, 0.95, 1], distribution="lognormal")
    stated = BlockReplacement(lifetime=Lognormal(np.log(2), np.log(2) * np.sqrt(2 / 3)), credibility=0.855, **COSTS)
    assert solve(BlockReplacement(experts=experts, **COSTS)).cost_rate == pytest.approx(solve(stated).cost_rate)
    balanced = BlockReplacement(
        lifetime=Gamma(2, 1),
        preventive_cost=1,
        failure_cost=3,
        credibility=0.75,
        credibility_by_experience=lambda years: 1 - np.exp(-years / 5),
    )
    result = solve(balanced)
    assert result.balancing_credibility == pytest.approx(0.75) and result.replacement_age is None
    assert result.balanced_cost_rate == pytest.approx(2) == result.run_to_failure_cost_rate
    assert result.experience_needed == pytest.approx(5 * np.log(4))


@pytest.mark.parametrize(
    "build, cause",
    [
        (lambda: BlockReplacement(lifetime=Gamma(2, 1), credibility=1.2, **COSTS), "credibility is 1.2"),
        (lambda: BlockReplacement(experts=Experts(failure_times=[3, 3]), **COSTS), "no spread"),
    ],
)
def test_impossible_parameters_name_their_cause(build, cause):
    with pytest.raises(InputError, match=cause):
        solve(build())
