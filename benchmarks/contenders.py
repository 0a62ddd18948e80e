"""Each library's way from arrays to an answer. Imports come first, so that they are not timed."""

import numpy as np

ERROR = 1e-6


def sojourn_mdp(method):
    from sojourn.mdp import SMDP
    from sojourn.solvers import solve

    def run(state, cost, transition, discount):
        solution = solve(SMDP.from_pairs(state, cost, transition), discount=discount, progress=False)
        return solution.values if discount else solution.gain

    return run


def quantecon_mdp(method):
    from quantecon.markov import DiscreteDP

    def run(state, cost, transition, discount):
        action = np.arange(len(cost)) % (len(cost) // transition.shape[1])
        problem = DiscreteDP(-cost, transition, discount, state, action)
        return -problem.solve(method, epsilon=ERROR, max_iter=100_000).v

    return run


def mdpsolver_mdp(method):
    import mdpsolver

    def run(state, cost, transition, discount):
        size, actions = transition.shape[1], len(cost) // transition.shape[1]
        ends = transition.indptr.tolist()

        def nested(entries):
            entries = entries.tolist()
            rows = [entries[ends[row] : ends[row + 1]] for row in range(len(cost))]
            return [rows[first : first + actions] for first in range(0, len(cost), actions)]

        model = mdpsolver.model()
        rewards = (-cost).reshape(size, actions).tolist()
        model.mdp(
            discount=discount or 0.99,
            rewards=rewards,
            tranMatProbs=nested(transition.data),
            tranMatColumns=nested(transition.indices),
        )
        model.solve(
            algorithm=method,
            tolerance=ERROR if discount else ERROR / 10,
            criterion="discounted" if discount else "average",
        )
        values = -np.array(model.getValueVector())
        if discount:
            return values
        return np.median((cost + transition @ values).reshape(size, actions).min(axis=1) - values)

    return run


def stormpy_mdp(method):
    import stormpy
    from scipy import sparse
    from stormpy import datastructures, environments, models

    def run(state, cost, transition, discount):
        size = transition.shape[1]
        groups = np.searchsorted(state, np.arange(size))
        if discount:  # as the total cost until a stopping state, for which Storm has its fastest methods
            stopping = sparse.csr_array(np.full((len(cost), 1), 1 - discount))
            transition = sparse.block_array(
                [[discount * transition, stopping], [None, sparse.eye_array(1)]], format="csr"
            )
            groups, cost, size = np.r_[groups, len(cost)], np.r_[cost, 0], size + 1
        steps = transition.tocoo()
        builder = datastructures.SparseMatrixBuilder[float](len(cost), size, steps.nnz, True, True, size)
        builder.add_next_values(steps.row.tolist(), steps.col.tolist(), steps.data.tolist(), groups.tolist())
        labels = models.StateLabeling(size)
        for name, marked in ("init", 0), ("stop", size - 1):
            labels.add_label(name)
            labels.add_label_to_state(name, marked)
        rewards = {"cost": models.SparseRewardModel[float](optional_state_action_reward_vector=cost.tolist())}
        model = models.SparseMdp[float](models.SparseModelComponents[float](builder.build(), labels, rewards))
        environment = stormpy.Environment()
        settings = environment.solver().min_max()
        if method != "default":
            settings.method = getattr(environments.MinMaxMethod, method.upper())
        settings.precision = stormpy.Rational(ERROR / 1000)  # its stopping rule bounds no error, so it needs a margin
        question = stormpy.parse_property('Rmin=? [F "stop"]' if discount else "Rmin=? [LRA]")
        result = stormpy.model_checking(model, question, environment=environment, only_initial_states=False)
        return np.array(result.get_value_vector()[:-1]) if discount else result.get_value(0)

    return run


def sojourn_fleet(method):
    from sojourn.models import WeibullFleet
    from sojourn.solvers import solve

    def run(shape, scale, ratio):
        return solve(WeibullFleet(shape=shape, scale=scale, preventive_cost=1, failure_cost=ratio)).replacement_age

    return run


def relife_fleet(method):
    from relife.lifetime_models import Weibull
    from relife.policies import AgeReplacementPolicy

    def run(shape, scale, ratio):
        return AgeReplacementPolicy(Weibull(shape, 1 / scale)).compute_optimal_ar(cf=ratio, cp=1.0)

    return run


def sojourn_fit(method):
    from sojourn.records import fit

    def run(frame):
        found = fit(frame, "risk")
        return [found.shape, found.coefficients["risk"]]

    return run


def surpyval_fit(method):
    from surpyval import WeibullPH

    def run(frame):
        columns = frame.unit, frame.start, frame.stop, 1 - frame.event, frame[["risk"]]
        return WeibullPH.fit_tvc(*(column.to_numpy() for column in columns)).params[1:]

    return run
