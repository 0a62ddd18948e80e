"""Small random processes, and their answers by enumerating every policy in dense arithmetic."""

import itertools

import numpy as np

from sojourn.mdp import SMDP

SOLVERS = [
    None,
    "fixed-point",
    "value-iteration",
    "modified-policy-iteration",
    "policy-iteration",
    "linear-programming",
]
KINDS = ["dense", "sparse", "periodic", "multichain", "instant", "renewal"]


def random_process(kind, seed):
    random = np.random.default_rng([seed, KINDS.index(kind)])
    size = int(random.integers(2, 6))
    state = np.repeat(np.arange(size), random.integers(1, 4, size))
    rows, sojourn = np.zeros((len(state), size)), random.choice([0.5, 1, 1, 3, 7], len(state))
    for pair, own in enumerate(state):
        targets = np.arange(size)
        if kind == "periodic":
            targets = targets[targets % 2 != own % 2]
        elif kind == "renewal":
            targets = np.r_[0, targets[own + 1 :]]
        elif kind == "multichain":
            targets = targets[own:] if random.random() < 0.6 else np.array([own])
        elif kind == "instant" and own > 0 and random.random() < 0.5:
            targets, sojourn[pair] = targets[:own], 0
        if kind != "dense":
            targets = random.choice(targets, min(len(targets), random.integers(1, 3)), replace=False)
        rows[pair, targets] = random.dirichlet(np.ones(len(targets)))
    cost = random.integers(-2, 6, len(state)) if seed % 2 else random.normal(2, 3, len(state))  # whole costs tie
    return SMDP.from_pairs(state, cost, rows, sojourn, discounting="fixed")


def policy_worth(process, pairs, discount=None):
    matrix, cost, time = process.transition.toarray()[pairs], process.cost[pairs], process.sojourn[pairs]
    if discount is not None:
        return np.linalg.solve(np.eye(len(pairs)) - (discount**time)[:, None] * matrix, cost)
    limit = (np.eye(len(pairs)) + matrix) / 2
    for _ in range(50):
        limit = limit @ limit
        limit /= limit.sum(axis=1, keepdims=True)
    return limit @ ((limit @ cost) / (limit @ time))


def best_worth(process, discount=None):
    choices = [range(*ends) for ends in itertools.pairwise(process.first_pair)]
    return np.min([policy_worth(process, list(pairs), discount) for pairs in itertools.product(*choices)], axis=0)
