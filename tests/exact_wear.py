"""Cost rates of the wear model, by methods that share nothing with it."""

from itertools import pairwise

import numpy as np
from scipy import optimize, signal, sparse, special, stats
from scipy.sparse.linalg import splu


def gauss(edges, order=8):
    nodes, weights = np.polynomial.legendre.leggauss(order)
    widths = np.diff(edges)[:, None]
    return (edges[:-1, None] + widths * (nodes + 1) / 2).ravel(), (widths * weights / 2).ravel()


def gamma_step(model, interval, levels):
    """The chance of failing in the interval, and the time in service."""
    shape, room = model.shape_per_time * interval, (model.failure_level - levels) / model.scale
    edges = np.union1d(np.linspace(0, 1, 3 + int(np.sqrt(shape) / 2)), 0.4 ** np.arange(1, 6))
    shares, weights = gauss(edges)
    return special.gammaincc(shape, room), interval * special.gammainc(shape * shares, room[:, None]) @ weights


def gamma_by_renewal_sums(model, cells=4000):
    """Wear never falls, so under a limit the k-th inspection is passed just if the wear at its time is below it.

    Returns limits, and the cost rate under each.
    """
    interval, top = model.inspection_interval, model.failure_level
    edges = np.union1d(top * np.sin(np.linspace(0, np.pi / 2, cells)) ** 2, top * 0.5 ** np.arange(8, 40))
    room, shape = top / model.scale, model.shape_per_time * interval
    counts = np.arange(1, 2 + (room + 8 * np.sqrt(room) + 12) / shape)
    passed = np.r_[1, np.diff(special.gammainc(shape * counts[:, None], edges / model.scale).sum(axis=0))]
    failing, time = gamma_step(model, interval, np.r_[0, (edges[1:] + edges[:-1]) / 2])
    failures = np.cumsum(passed * failing)
    cost = model.preventive_cost * (1 - failures) + model.failure_cost * failures
    rates = (cost + model.inspection_cost * np.cumsum(passed * (1 - failing))) / np.cumsum(passed * time)
    return edges, rates


def gamma_by_lattice(model, cells=8000):
    """Value iteration on a fine even lattice, with each step rounded to the nearest point."""
    width = model.failure_level / (cells - 0.5)
    steps = []
    for interval in np.atleast_1d(model.inspection_interval):
        below = stats.gamma.cdf((np.arange(cells) + 0.5) * width, model.shape_per_time * interval, scale=model.scale)
        steps.append((np.diff(below, prepend=0), *gamma_step(model, interval, np.arange(cells) * width)))

    def net_cost_of_a_life(gain):
        values = np.zeros(cells)
        while True:
            runs = [
                failing * model.failure_cost
                - gain * time
                + signal.fftconvolve(values[::-1] + model.inspection_cost, chances)[:cells][::-1]
                for chances, failing, time in steps
            ]
            running = np.min(runs, axis=0)
            values, before = np.minimum(running, model.preventive_cost), values
            if abs(values - before).max() < 1e-9 * model.preventive_cost:
                return running[0]

    most = (model.failure_cost + model.preventive_cost + model.inspection_cost) / steps[0][2][0]
    return optimize.brentq(net_cost_of_a_life, 0, most, rtol=1e-8, xtol=1e-300)


def wiener_by_quadrature(model):
    """Policy iteration on the integral equation, with Gauss panels that end where the action changes."""
    intervals, top = np.atleast_1d(model.inspection_interval), model.failure_level
    drift, volatility = model.drift, model.volatility
    floor, panel = -10 * volatility**2 / drift, 2 * volatility * np.sqrt(intervals.min())
    # The density of surviving paths falls to zero at the failure level, within about volatility^2 / drift of it.
    near_top = top - min(panel, top) * 0.3 ** np.arange(1, 6)

    def step(interval, levels, nodes, weights):
        room, deviation = top - levels, volatility * np.sqrt(interval)
        mean, shape = room / drift, (room / volatility) ** 2
        failing = stats.invgauss.cdf(interval, mean / shape, scale=shape)
        even = np.linspace(0, 1, 4 + int(drift * interval / deviation))
        shares, share_weights = gauss(np.union1d(even, 0.3 ** np.arange(1, 10)))
        times, left = interval * shares, room[:, None]
        spread = volatility * np.sqrt(times)
        mirror = np.exp(2 * drift * left / volatility**2 + special.log_ndtr(-(left + drift * times) / spread))
        time = interval * (special.ndtr((left - drift * times) / spread) - mirror) @ share_weights
        distance = (nodes - levels[:, None] - drift * interval) / deviation
        row, column = np.nonzero(abs(distance) < 9)
        unbroken = -np.expm1(-2 * room[row] * (top - nodes[column]) / deviation**2)
        density = stats.norm.pdf(distance[row, column]) / deviation * unbroken
        kernel = sparse.csr_array((density * weights[column], (row, column)), shape=distance.shape)
        return failing * model.failure_cost + (1 - failing) * model.inspection_cost, time, kernel

    switches, choices, gain = np.empty(0), np.array([0]), np.inf
    for _ in range(40):
        sides = pairwise([floor, *switches, top])
        edges = [np.linspace(a, b, 2 + int((b - a) / panel)) for a, b in sides]
        nodes, weights = gauss(np.unique(np.concatenate([*edges, near_top])))
        nodes, weights = np.r_[0, nodes], np.r_[0, weights]
        chosen = choices[np.searchsorted(switches, nodes)]
        cost, time = np.where(chosen == len(intervals), model.preventive_cost, 0.0), np.zeros(len(nodes))
        matrix = sparse.eye_array(len(nodes))
        for number, interval in enumerate(intervals):
            step_cost, step_time, kernel = step(interval, nodes, nodes, weights)
            here = (chosen == number) * 1.0
            cost, time, matrix = cost + here * step_cost, time + here * step_time, matrix - kernel * here[:, None]
        costs, times = splu(sparse.csc_array(matrix)).solve(np.c_[cost, time]).T
        gain, before = costs[0] / times[0], gain
        if abs(gain - before) < 1e-9 * gain:
            return gain

        def best(levels, nodes=nodes, weights=weights, gain=gain, values=costs - gain * times):
            steps = [step(interval, levels, nodes, weights) for interval in intervals]
            runs = [cost - gain * time + kernel @ values for cost, time, kernel in steps]
            return np.argmin([*runs, np.where(levels > 0, model.preventive_cost, np.inf)], axis=0)

        scan = np.sort(nodes[nodes > floor / 2])
        actions = best(scan)
        changes = np.flatnonzero(np.diff(actions))
        low, high, choices = scan[changes], scan[changes + 1], actions[np.r_[0, changes + 1]]
        for _ in range(16 if len(changes) else 0):
            same = best((low + high) / 2) == choices[:-1]
            low, high = np.where(same, (low + high) / 2, low), np.where(same, high, (low + high) / 2)
        switches = (low + high) / 2
    raise AssertionError("the reference did not converge")
