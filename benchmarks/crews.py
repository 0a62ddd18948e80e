"""How well a limited crew is used. It prints the rows of two tables in docs/measurements/planning.md.

    python benchmarks/crews.py

Large fleets are simulated beside the relaxation's bound. Small ones are solved whole, as one process over all units.
"Worst first" gives the slots to the units likeliest to fail, among those that the policy with no limit would replace.
"""

import itertools
from functools import reduce

import attrs
import numpy as np
from scipy import sparse

from sojourn.advice.planning.crew import Relaxation
from sojourn.mdp import SMDP, evaluate
from sojourn.models.fleet_simulation.crew import granted
from sojourn.models.fleet_simulation.kernel import COST
from sojourn.models.fleet_simulation.simulation import UNPERTURBED, Cohort, UnitClass, simulate_fleet
from sojourn.models.unit.process import KeepOrReplace, UnitCosts
from sojourn.models.unit.tabulation import from_hazard_table
from sojourn.solvers import solve

WARM_UP, PERIODS, REPLICATIONS = 300, 2000, 100
CUT = 8  # ages and cells in a step


def solved_class(hazard, matrix, costs, rows_per_step=1, anytime=False):
    """From the cumulative hazard [row, condition, cell], with the policy that is best when there is no limit."""
    start = np.eye(hazard.shape[1])[0]
    unit = from_hazard_table(hazard[..., None], step=1.0, rows_per_step=rows_per_step, start=start, matrices=[matrix])
    decisions, costs = KeepOrReplace(unit, anytime=anytime), UnitCosts(costs[0], [costs[1]])
    delays = decisions.delays(solve(decisions.process(costs)).policy)
    delays[0] = np.inf
    return UnitClass(unit=unit, costs=costs, delays=delays, anytime=anytime)


def ageing(shape, scale, costs, multipliers=(1,), worsening=0.0, recovery=0.0):
    """A Weibull hazard, times a multiplier for each condition. Conditions move one step at a time."""
    ages = np.arange(4 * scale * CUT)[:, None] / CUT + np.linspace(0, 1, CUT + 1)
    gained = (ages / scale) ** shape - (ages[:, :1] / scale) ** shape
    size = len(multipliers)
    matrix = worsening * np.eye(size, k=1) + recovery * np.eye(size, k=-1)
    matrix += np.diag(1 - matrix.sum(axis=1))
    return solved_class(gained[:, None] * np.array(multipliers)[:, None], matrix, costs, CUT, anytime=True)


def large_fleets():
    """Each has 200 units, as classes and their numbers."""
    monitored = ageing(2, 60, (1, 10), (1, 4, 15, 50), 0.08)
    return {
        "One class, by age": [(ageing(3, 30, (1, 10)), 200)],
        "One class, by age and condition": [(monitored, 200)],
        "Conditions that also recover": [(ageing(1.5, 80, (1, 12), (1, 3, 9, 27, 80), 0.15, 0.1), 200)],
        "Two classes, by age": [(ageing(3, 30, (1, 4)), 100), (ageing(2.5, 45, (2, 40)), 100)],
        "Three classes, mixed": [(monitored, 80), (ageing(4, 20, (1, 3)), 60), (ageing(2.5, 45, (3, 50)), 60)],
    }


def cohorts_of(classes):
    """New units, at ages spread over the first eighth of a table."""
    random = np.random.default_rng(0)
    return [
        Cohort(
            unit_class=one,
            ages=random.random(count) * one.unit.rows / one.unit.rows_per_step / 8,
            conditions=np.zeros(count, int),
            unread=np.zeros(count),
            spans=np.ones(count),
            first_delays=np.full(count, np.inf),
        )
        for one, count in classes
    ]


def worst_first(crew, cohorts):
    classes = [one.unit_class for one in cohorts]
    return attrs.evolve(
        crew, priorities=[one.unit.hazard[..., -1] for one in classes], delays=[one.delays for one in classes]
    )


def simulated_cost(cohorts, crew, periods=PERIODS, replications=REPLICATIONS):
    """The long-run cost of a period, and its standard error."""
    found = simulate_fleet(cohorts, [WARM_UP, WARM_UP + periods], np.tile(UNPERTURBED, (1, replications, 1)), 0, crew)
    costs = found.tally[0, :, 1, COST] / periods
    return costs.mean(), costs.std(ddof=1) / np.sqrt(replications)


def against_bound(classes, share, **effort):
    """With slots for about this share of the work wanted: their number, the bound, and both rules' costs over it."""
    cohorts = cohorts_of(classes)
    relaxation = Relaxation(cohorts, [1.0] * len(cohorts))
    slots = round(share * relaxation.priced(np.inf).wanted)
    priced = relaxation.priced(slots)
    costs = [simulated_cost(cohorts, crew, **effort) for crew in (priced.crew, worst_first(priced.crew, cohorts))]
    return slots, priced, np.array(costs) / priced.bound


SMALL_ROWS = 400  # so many that no unit gets to the last


def staged(hazards, worsening, costs):
    """A unit whose hazard depends on its condition alone, and is nil when it is new."""
    size = len(hazards)
    matrix = worsening * np.eye(size, k=1) + np.diag(np.r_[np.full(size - 1, 1 - worsening), 1])
    return solved_class(np.tile(np.outer(hazards, [0, 1]), (SMALL_ROWS, 1, 1)), matrix, costs)


def small_fleets():
    """Each has one slot."""
    plain, cheap = staged([0, 0.02, 0.1, 0.4], 0.5, (1, 10)), staged([0, 0.05, 0.2, 0.6], 0.4, (1, 4))
    dear = staged([0, 0.01, 0.06, 0.3], 0.6, (2, 40))
    return {
        "4 alike": [(plain, 4)],
        "5 alike": [(plain, 5)],
        "2 cheap and 2 dear": [(cheap, 2), (dear, 2)],
        "2 plain, 1 cheap and 2 dear": [(plain, 2), (cheap, 1), (dear, 2)],
    }


def one_period(unit_class):
    """The chances of the next condition and the cost, by condition: if the unit is kept, and if it is replaced."""
    unit, costs = unit_class.unit, unit_class.costs
    hazard, matrix = unit.hazard[1, :, -1], unit.matrices[0]
    failing = -np.expm1(-hazard)
    # A successor runs for the rest of the period, and moves on with that share of the usual chance.
    rest = 1 - np.divide(failing, hazard, out=np.ones(len(hazard)), where=hazard > 0)
    renewed = np.outer(rest, matrix[0]) + np.outer(failing - rest, unit.start)
    kept = (1 - failing)[:, None] * matrix + renewed, costs.failure[0] * failing
    return kept, (np.tile(matrix[0], (unit.size, 1)), np.full(unit.size, costs.preventive))


def whole_process(units):
    """One state for all units' conditions. Action i replaces unit i, and the last replaces none."""
    matrices, costs = [], []
    for chosen in range(len(units) + 1):
        chances, amounts = zip(*(one_period(one)[place == chosen] for place, one in enumerate(units)), strict=True)
        matrices.append(reduce(sparse.kron, map(sparse.csr_array, chances)))
        costs.append(reduce(np.add.outer, amounts).ravel())
    states = np.tile(np.arange(len(costs[0])), len(costs))
    return SMDP.from_pairs(states, np.concatenate(costs), sparse.vstack(matrices))


def whole_policy(classes, crew):
    """The crew's choice in each state of the whole process."""
    kinds = np.repeat(np.arange(len(classes)), [count for _, count in classes])
    policy = []
    for conditions in itertools.product(*(range(classes[kind][0].unit.size) for kind in kinds)):
        places = list(zip(kinds, conditions, strict=True))
        claims = np.flatnonzero([crew.delays[kind][1, condition] < 1 for kind, condition in places])
        gains = np.array([crew.priorities[kind][1, condition] for kind, condition in places])[claims]
        chosen = claims[granted(0 * claims, gains, np.ones(len(claims)), np.ones(1))]
        policy.append(chosen[0] if len(chosen) else len(kinds))
    return np.array(policy)


def against_optimum(classes):
    """The exact costs of the bound, the optimum, the index rule and worst first."""
    cohorts = cohorts_of(classes)
    priced = Relaxation(cohorts, [1.0] * len(cohorts)).priced(1)
    process = whole_process([one for one, count in classes for _ in range(count)])
    rules = (whole_policy(classes, crew) for crew in (priced.crew, worst_first(priced.crew, cohorts)))
    return priced.bound, solve(process).gain, *(evaluate(process, policy).gain for policy in rules)


def main():
    largest_error = 0.0
    for name, classes in large_fleets().items():
        for share in (0.8, 0.4):
            slots, priced, costs = against_bound(classes, share)
            cells, largest_error = (f"{mean - 1:+.1%}" for mean in costs[:, 0]), max(largest_error, costs[:, 1].max())
            limit_adds = priced.bound / priced.unlimited_cost - 1
            print(f"| {name} | {slots} of {priced.wanted:.1f} | {limit_adds:+.1%} | {' | '.join(cells)} |", flush=True)
    print(f"The largest standard error is {largest_error:.2%}.")
    for name, classes in small_fleets().items():
        bound, best, *rules = against_optimum(classes)
        print(f"| {name} | {' | '.join(f'{one / best - 1:+.2%}' for one in (bound, *rules))} |", flush=True)


if __name__ == "__main__":
    main()
