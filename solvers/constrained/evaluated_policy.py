"""A policy's cost and constrained amounts, which both constrained methods compare and report."""

from collections.abc import Callable
from typing import Any, Self

import attrs
import numpy as np

from ...mdp import SMDP, Solution
from ...mdp.evaluation.chain import Chain, PolicyValue
from ...mdp.numerics.arrays import Array
from ..options import Options


@attrs.frozen(eq=False)
class EvaluatedPolicy:
    """`totals` holds its cost and then its constrained amounts, from the first state, and `errors` their errors."""

    chain: Chain
    costs: PolicyValue
    totals: Array
    errors: Array

    @classmethod
    def of(
        cls, chain: Chain, options: Options, evaluate: Callable[[Chain, Array], PolicyValue], rounding: float
    ) -> Self:
        """The policy of this chain. `rounding` is the relative error of the amounts before they are evaluated."""
        process = chain.terms.process
        found = [evaluate(chain, amounts) for amounts in (process.cost, *map(process.amounts, options.limits))]
        totals = np.array([one.levels[process.start] for one in found])
        return cls(chain, found[0], totals, np.array([one.error for one in found]) + rounding * abs(totals))

    @property
    def process(self) -> SMDP:
        """The process, with any continuous actions at this policy's settings."""
        return self.chain.terms.process

    def solution(self, options: Options, shadow_prices: Array, **evidence: Any) -> Solution:
        """This policy as the answer. `evidence` gives the fields that say how the search ended."""
        return Solution(
            process=self.process,
            pairs=self.chain.pairs,
            mixture=self.chain.mixture,
            cost_values=self.costs.values,
            cost_gains=self.costs.gains,
            discount=options.discount,
            shadow_prices=dict(zip(options.limits, shadow_prices.tolist(), strict=True)),
            method="linear-programming",
            history=(float(self.totals[0]),),
            **evidence,
        )
