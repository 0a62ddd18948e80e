"""A block replacement model survives pickling, which is how it reaches a worker process."""

import pickle

import pytest

from sojourn.models import BlockReplacement, Gamma
from sojourn.solvers import solve


def test_a_credibility_curve_given_as_pairs_can_be_pickled():
    model = BlockReplacement(
        lifetime=Gamma(2, 1), preventive_cost=1, failure_cost=3, credibility_by_experience=[[2, 0.6], [10, 1.0]]
    )
    result = solve(model)
    copy = pickle.loads(pickle.dumps(model))

    assert copy.credibility_by_experience([0, 1, 6, 50]) == pytest.approx([0, 0.3, 0.8, 1])
    assert solve(copy).to_dict() == result.to_dict()
    # These costs balance at a credibility of 0.75, which is three eighths of the way between the two pairs.
    assert result.experience_needed == pytest.approx(5)
