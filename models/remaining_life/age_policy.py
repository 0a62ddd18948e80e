"""Age replacement of the units of a `RemainingLifeChain`: the baseline that ignores their forecasts."""

import numpy as np

from ...mdp import SMDP
from ...mdp.numerics.arrays import Array
from ..unit.process import UnitCosts
from .chain import RemainingLifeChain


def age_process(chain: RemainingLifeChain, costs: UnitCosts, anytime: bool) -> tuple[SMDP, Array]:
    """A process with one state and an action for each replacement age, and those ages. The first is infinite.

    Unless `anytime`, the ages are whole steps.
    """
    lives, times = chain.lives[:-1], chain.endings[1][:-1]
    stride = 1 if anytime else chain.cells
    ages, failed = times + chain.cell / 2, np.cumsum(lives)
    lived = np.cumsum(lives * times) + (1 - failed) * ages
    allowed = slice(stride - 1, None, stride)
    failed, lived = np.r_[1, failed[allowed]], np.r_[chain.mean_life, lived[allowed]]
    cost = costs.preventive * (1 - failed) + costs.failure.item() * failed
    process = SMDP.from_pairs(np.zeros(len(cost), int), cost, np.ones((len(cost), 1)), lived)
    return process, np.r_[np.inf, ages[allowed]]
