"""The Bellman step of a product process, against that of its listing."""

import numpy as np
import pytest

from sojourn.mdp import SMDP, ProductProcess
from sojourn.solvers import solve


@pytest.mark.parametrize("discount", [None, 0.95])
def test_a_product_solves_as_its_listing_does(discount):
    random = np.random.default_rng(1)
    parts = [
        SMDP.from_pairs(
            np.repeat(range(size), actions),
            random.random(size * actions),
            random.dirichlet(np.ones(size), size * actions),
            quantities={"wear": random.random(size * actions)},
        )
        for size, actions in [(3, 2), (4, 3), (2, 2)]
    ]
    product = ProductProcess(parts, shared_cost=0.3)
    unlisted = solve(product, discount=discount, method="modified-policy-iteration")
    listed = solve(product.listed(), discount=discount, method="policy-iteration")
    assert unlisted.process is product and (unlisted.policy == listed.policy).all()
    assert unlisted.history[-1] == pytest.approx(listed.history[-1])
    assert unlisted.action((2, 1, 0)) == listed.action((2, 1, 0))
    assert unlisted.rate("wear") == pytest.approx(listed.rate("wear"))
    assert unlisted.time_shares() == pytest.approx(listed.time_shares())
