"""The optimum of a process in exact fractions, by Howard's multichain iteration. It shares no code with Sojourn."""

import itertools
import math
from fractions import Fraction

import networkx


class Exact:
    """`rows[pair]` lists (next state, chance), perhaps with repeats. Sojourns are fixed."""

    def __init__(self, states, costs, rows, sojourns, discount):
        self.size, self.discount = max(states) + 1, discount
        self.costs = list(map(Fraction, costs))
        self.choices = [[pair for pair, own in enumerate(states) if own == state] for state in range(self.size)]
        self.times, self.rows = [], []
        for row, sojourn in zip(rows, sojourns, strict=True):
            time, kept = Fraction(sojourn), Fraction(1)
            if discount is not None:
                kept = Fraction(discount**sojourn)
                if kept > 0.5 and sojourn != 1:  # the smaller of the two must be right to its last bits
                    kept = 1 + Fraction(math.expm1(sojourn * math.log(discount)))
                time = 1 - kept
            total, merged = sum(Fraction(chance) for _, chance in row), {}
            for target, chance in row:
                merged[target] = merged.get(target, 0) + kept * Fraction(chance) / total
            self.times.append(time)
            self.rows.append(merged)

    def evaluate(self, policy, amounts=None):
        """The levels (gains, or discounted values) and the values."""
        costs = [Fraction((amounts or self.costs)[pair]) for pair in policy]
        rows, times = [self.rows[pair] for pair in policy], [self.times[pair] for pair in policy]
        if self.discount is not None:
            values = solved(rows, costs, {})
            return values, values
        graph = networkx.DiGraph((state, target) for state, row in enumerate(rows) for target in row)
        ends = dict.fromkeys(map(min, networkx.attracting_components(graph)), Fraction(0))
        cost_to, time_to = solved(rows, costs, ends), solved(rows, times, ends)
        rates = {end: (costs[end] + mean(rows[end], cost_to)) / (times[end] + mean(rows[end], time_to)) for end in ends}
        gains = solved(rows, [0] * self.size, rates) if len(ends) > 1 else [*rates.values()] * self.size
        return gains, solved(rows, [c - g * t for c, g, t in zip(costs, gains, times, strict=True)], ends)

    def optimum(self, policy):
        """The best levels, by improving this policy."""
        while True:
            levels, values = self.evaluate(policy)
            rises = [mean(row, levels) if self.discount is None else 0 for row in self.rows]
            improved = [
                min([own, *pairs], key=rises.__getitem__) for own, pairs in zip(policy, self.choices, strict=True)
            ]
            if improved == policy:
                for state, own in enumerate(policy):
                    charge = levels[state] if self.discount is None else 0
                    totals = {
                        pair: self.costs[pair] - charge * self.times[pair] + mean(self.rows[pair], values)
                        for pair in [own, *self.choices[state]]
                        if rises[pair] == rises[own]
                    }
                    improved[state] = min(totals, key=totals.get)
            if improved == policy:
                return levels
            policy = improved

    def outcomes(self, amounts):
        """The cost and the amount of every policy, from state 0."""
        policies = itertools.product(*self.choices)
        return {(self.evaluate(one)[0][0], self.evaluate(one, amounts)[0][0]) for one in policies}


def least_within(outcomes, limit):
    """The cheapest blend of two policies whose amount is within the limit."""
    within = [(cost, amount) for cost, amount in outcomes if amount <= limit]
    beyond = [(cost, amount) for cost, amount in outcomes if amount > limit]
    blends = [c + (d - c) * (limit - q) / (r - q) for c, q in within for d, r in beyond]
    return min(blends + [cost for cost, _ in within])


def mean(row, values):
    return sum(chance * values[target] for target, chance in row.items())


def solved(rows, right, known):
    """The x with x = right + rows x, except in the `known` states, by substitution from the last state to the first."""
    rows = [{} if state in known else dict(row) for state, row in enumerate(rows)]
    right = [Fraction(known.get(state, own)) for state, own in enumerate(right)]
    for state in reversed(range(len(rows))):
        scale = 1 - rows[state].pop(state, 0)
        rows[state] = {target: chance / scale for target, chance in rows[state].items()}
        right[state] /= scale
        for earlier in range(state):
            if share := rows[earlier].pop(state, 0):
                right[earlier] += share * right[state]
                for target, chance in rows[state].items():
                    rows[earlier][target] = rows[earlier].get(target, 0) + share * chance
    for state, row in enumerate(rows):
        right[state] += mean(row, right)
    return right
