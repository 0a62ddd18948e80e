"""The two inner loops: the point-based backup of alpha vectors, and the interpolation of a belief.

Sets of vectors are stored with a row for each state, so that the innermost loops run along memory and skip the states
that a belief rules out.
"""

import numpy as np

from ....mdp.numerics.arrays import Array
from ....mdp.numerics.compiled import Kernel

# Interpolation is a linear programme, solved by column generation: PASSES passes, each admitting ADMITTED beliefs.
PASSES = 3
ADMITTED = 12
MAX_PIVOTS = 60
# Entries of the tableau begin between 0 and 1. Smaller pivots than this, and smaller relative savings, are rounding.
LEAST_PIVOT = 1e-9
# Probabilities below this count as zero, so that their reciprocals are finite.
LEAST_PROBABILITY = 1e-100
# What is left of a probability after a subtraction, below this share of it, is rounding.
ROUNDING = 1e-15


@Kernel
def back_up(
    belief: Array,
    q_values: Array,
    cost: Array,
    row_starts: Array,
    columns: Array,
    probabilities: Array,
    observations: Array,
    alphas: Array,
    count: int,
    default_links: Array,
    links: Array,
    vector: Array,
) -> int:
    """The best action at a belief, if each observation is followed by the best of the first `count` of `alphas`.

    `q_values` is a lower bound on the cost of each action, so that most need not be tried. The numbers of the chosen
    vectors are written to `links`, and the new alpha vector to `vector`. An observation that cannot occur takes its
    default.
    """
    states = len(belief)
    scores = np.empty(count)
    predicted = np.empty(states)
    trial = np.empty(len(links), np.int64)
    untried = q_values.copy()
    best_cost, best_action = np.inf, 0
    for _ in range(len(q_values)):
        action = int(untried.argmin())
        if untried[action] >= best_cost:
            break
        untried[action] = np.inf
        total = 0.0
        predicted[:] = 0.0
        for state in range(states):
            if belief[state] > 0:
                total += belief[state] * cost[action, state]
                row = action * states + state
                for entry in range(row_starts[row], row_starts[row + 1]):
                    predicted[columns[entry]] += belief[state] * probabilities[entry]
        for observation in range(len(links)):
            trial[observation] = default_links[action, observation]
            possible = False
            for state in range(states):
                weight = predicted[state] * observations[action, observation, state]
                if weight > 0:
                    if not possible:
                        scores[:] = 0.0
                        possible = True
                    values = alphas[state]
                    for alpha in range(count):
                        scores[alpha] += weight * values[alpha]
            if possible:
                least = scores[0]
                trial[observation] = 0
                for alpha in range(count):
                    if scores[alpha] < least:
                        least = scores[alpha]
                        trial[observation] = alpha
                total += least
        if total < best_cost:
            best_cost, best_action = total, action
            for observation in range(len(links)):
                links[observation] = trial[observation]
    predicted[:] = 0.0
    for observation in range(len(links)):
        for state in range(states):
            if observations[best_action, observation, state] > 0:
                predicted[state] += observations[best_action, observation, state] * alphas[state, links[observation]]
    for state in range(states):
        total = cost[best_action, state]
        row = best_action * states + state
        for entry in range(row_starts[row], row_starts[row + 1]):
            total += probabilities[entry] * predicted[columns[entry]]
        vector[state] = total
    return best_action


@Kernel
def interpolate(
    joint: Array, points: Array, count: int, excess: Array, upper_values: Array, shares: Array, worth: Array
) -> None:
    """Write each row of `joint` as a mixture of the first `count` of `points` and of the corners.

    The weights w maximise `excess @ w` subject to `points @ w <= row` and `w >= 0`, and the corners make up the
    rest. Any feasible w gives a valid bound, so the simplex method may stop early. The weights of all rows are added
    to `shares`, the corners first. `worth` gets each row's weights times `upper_values`, which are in the same order.
    """
    states = joint.shape[1]
    width = PASSES * ADMITTED
    fits = np.empty(count)
    reduced = np.empty(count)
    chosen = np.empty(width, np.int64)
    support = np.empty(states, np.int64)
    for observation in range(len(joint)):
        target = joint[observation]
        mass = target.sum()
        # The largest multiple of each point that fits under the target, found through its reciprocal.
        fits[:] = 0.0
        rows = 0
        for state in range(states):
            scale = 1 / LEAST_PROBABILITY**2
            if target[state] > LEAST_PROBABILITY * mass:
                scale = mass / target[state]
                support[rows] = state
                rows += 1
            values = points[state]
            for point in range(count):
                fits[point] = max(fits[point], values[point] * scale)
        for point in range(count):
            fits[point] = 1 / fits[point]

        # The tableau has a line for each variable outside the basis, and a last for the right side. Its last column
        # is the objective. Points are numbered from 0, and the slack of row r is -1 - r.
        tableau = np.empty((width + 1, rows + 1))
        basic = np.empty(rows, np.int64)
        outside = np.empty(width, np.int64)
        used = 0
        for _ in range(PASSES):
            for point in range(count):
                reduced[point] = excess[point]
            for line in range(used):
                if outside[line] < 0 and tableau[line, rows] > 0:
                    state = support[-1 - outside[line]]
                    dual = tableau[line, rows] * mass / target[state]
                    values = points[state]
                    for point in range(count):
                        reduced[point] -= dual * values[point]
            for line in range(used):
                reduced[chosen[line]] = 0.0
            # Admit the points that would save most, keeping them in order by insertion.
            savings = np.zeros(ADMITTED)
            found = 0
            for point in range(count):
                saving = reduced[point] * fits[point]
                if saving > savings[ADMITTED - 1] and fits[point] > LEAST_PIVOT:
                    place = min(found, ADMITTED - 1)
                    found = place + 1
                    while place > 0 and savings[place - 1] < saving:
                        savings[place] = savings[place - 1]
                        chosen[used + place] = chosen[used + place - 1]
                        place -= 1
                    savings[place] = saving
                    chosen[used + place] = point
            if found == 0:
                break
            # Each new line is expressed in the present basis through the lines of the slacks outside it.
            if used == 0:
                for row in range(rows):
                    basic[row] = -1 - row
                    tableau[width, row] = 1.0
                tableau[width, rows] = 0.0
            for line in range(used, used + found):
                point = chosen[line]
                outside[line] = point
                multiple = fits[point] * mass
                for row in range(rows):
                    tableau[line, row] = 0.0
                    if basic[row] < 0:
                        state = support[-1 - basic[row]]
                        tableau[line, row] = points[state, point] * multiple / target[state]
                tableau[line, rows] = -excess[point] * fits[point]
                for other in range(used):
                    if outside[other] < 0:
                        state = support[-1 - outside[other]]
                        entry = points[state, point] * multiple / target[state]
                        for row in range(rows + 1):
                            tableau[line, row] += entry * tableau[other, row]
            used += found
            for _ in range(MAX_PIVOTS):
                entering, steepest = -1, -LEAST_PIVOT * tableau[width, rows]
                for line in range(used):
                    if tableau[line, rows] < steepest:
                        entering, steepest = line, tableau[line, rows]
                if entering < 0:
                    break
                column = tableau[entering]
                leaving, step = -1, np.inf
                for row in range(rows):
                    if column[row] > LEAST_PIVOT and tableau[width, row] < step * column[row]:
                        leaving, step = row, tableau[width, row] / column[row]
                if leaving < 0:
                    break
                pivot = column[leaving]
                for line in range(used + 1):
                    cells = tableau[line if line < used else width]
                    ratio = cells[leaving] / pivot
                    if line != entering and ratio != 0:
                        for row in range(rows + 1):
                            cells[row] -= ratio * column[row]
                        cells[leaving] = ratio
                for row in range(rows + 1):
                    column[row] /= -pivot
                column[leaving] = 1 / pivot
                basic[leaving], outside[entering] = outside[entering], basic[leaving]

        # The weights are checked against the target itself, and shrunk to fit, so no bound rests on the pivoting.
        taken = np.zeros(states)
        weights = np.zeros(rows)
        for row in range(rows if used else 0):
            if basic[row] >= 0 and tableau[width, row] > 0:
                weights[row] = tableau[width, row] * fits[basic[row]] * mass
                for state in range(states):
                    taken[state] += weights[row] * points[state, basic[row]]
        fit = 1.0
        for state in range(states):
            if fit * taken[state] > target[state]:
                fit = target[state] / taken[state]
        worth[observation] = 0.0
        for row in range(rows):
            if weights[row] > 0:
                shares[states + basic[row]] += fit * weights[row]
                worth[observation] += fit * weights[row] * upper_values[states + basic[row]]
        for state in range(states):
            rest = target[state] - fit * taken[state]
            if rest > ROUNDING * target[state]:
                shares[state] += rest
                worth[observation] += rest * upper_values[state]
