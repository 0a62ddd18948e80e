"""Three large cost-minimising models, as (state, cost, transition) arrays of state-action pairs."""

import numpy as np
from scipy import sparse

Pairs = tuple[np.ndarray, np.ndarray, sparse.csr_array]


def _pairs(cost: np.ndarray, transition: sparse.sparray) -> Pairs:
    transition = sparse.csr_array(transition)
    transition.eliminate_zeros()
    transition.sort_indices()
    states, actions = cost.shape
    return np.repeat(np.arange(states), actions), cost.ravel(), transition


def chain(ages: int = 2000, conditions: int = 50) -> Pairs:
    """Keep or replace a unit whose hazard grows with age and condition. State 0 is a new unit."""
    size = ages * conditions
    state = np.arange(size)
    age, condition = divmod(state, conditions)
    hazard = 4e-3 * (age / ages) ** 2 + 5e-3 * (condition / conditions) ** 3
    failing, entries = hazard.copy(), []
    for step, chance in enumerate((0.96, 0.03, 0.01)):
        inside = (condition + step < conditions) & (age + 1 < ages)
        moving = chance * (1 - hazard)
        entries.append((moving[inside], 2 * state[inside], state[inside] + conditions + step))
        failing += np.where(inside, 0, moving)
    entries += [(failing, 2 * state, 0 * state), (np.ones(size), 2 * state + 1, 0 * state)]
    data, rows, columns = map(np.concatenate, zip(*entries, strict=True))
    cost = np.c_[500 * failing + 0.1 * condition / conditions, np.full(size, 100.0)]
    return _pairs(cost, sparse.coo_array((data, (rows, columns)), shape=(2 * size, size)))


def garnet(size: int = 100_000, actions: int = 4, successors: int = 5, seed: int = 0) -> Pairs:
    """A random sparse model, with no structure to exploit."""
    random, pairs = np.random.default_rng(seed), size * actions
    rows = np.repeat(np.arange(pairs), successors)
    columns = random.integers(size, size=pairs * successors)
    data = random.dirichlet(np.ones(successors), pairs).ravel()
    transition = sparse.coo_array((data, (rows, columns)), shape=(pairs, size))
    return _pairs(random.random((size, actions)), transition)


def components(count: int = 5, levels: int = 8) -> Pairs:
    """Parts that wear independently and share a set-up cost. An action replaces any subset."""
    size, actions = levels**count, 2**count
    wear = np.array(np.unravel_index(np.arange(size), (levels,) * count)).T
    renew = sparse.csr_array(np.eye(levels)[np.zeros(levels, int)])
    blocks, cost = [], np.empty((size, actions))
    for action in range(actions):
        replaced = np.array([action >> part & 1 for part in range(count)])
        block = sparse.eye_array(1)
        for part in range(count):
            speed = np.r_[np.full(levels - 1, 0.1 + 0.05 * part), 0]
            keep = sparse.diags_array([1 - speed, speed[:-1]], offsets=[0, 1])
            block = sparse.kron(block, renew if replaced[part] else keep, format="csr")
        blocks.append(block)
        failed = (wear == levels - 1).sum(axis=1)
        cost[:, action] = 20 * (action > 0) + 5 * replaced.sum() + 50 * failed + 0.2 * wear @ (1 - replaced)
    by_state = (np.arange(size)[:, None] + size * np.arange(actions)).ravel()
    return _pairs(cost, sparse.vstack(blocks, format="csr")[by_state])


def workshop(places: int = 200) -> Pairs:
    """Broken units queue for repair and then for testing, and overtime speeds the repair. It mixes slowly."""
    size = places**2
    state = np.arange(size)
    waiting, testing = divmod(state, places)
    entries, cost = [], np.empty((size, 2))
    for action, (speed, price) in enumerate(((0.1, 0), (0.35, 3))):
        moves = (
            (0.3, np.where(waiting < places - 1, state + places, state)),
            (speed, np.where((waiting > 0) & (testing < places - 1), state - places + 1, state)),
            (0.33, np.where(testing > 0, state - 1, state)),
            (0.37 - speed, state),
        )
        entries += [(np.full(size, chance), 2 * state + action, target) for chance, target in moves]
        cost[:, action] = waiting + 2 * testing + price
    data, rows, columns = map(np.concatenate, zip(*entries, strict=True))
    return _pairs(cost, sparse.coo_array((data, (rows, columns)), shape=(2 * size, size)))


def shuffled(model: Pairs, seed: int = 0) -> Pairs:
    """The same model with its states numbered at random."""
    _, cost, transition = model
    size = transition.shape[1]
    actions = len(cost) // size
    order = np.random.default_rng(seed).permutation(size)
    rows = (actions * order[:, None] + np.arange(actions)).ravel()
    return _pairs(cost[rows].reshape(size, actions), transition[rows][:, order])
