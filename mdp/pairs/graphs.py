"""Processes and policies as NetworkX graphs."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..numerics.arrays import Array
from .table import PairTable

if TYPE_CHECKING:
    import networkx


def pairs_graph(process: PairTable, pairs: Array) -> networkx.MultiDiGraph:
    """A graph of all the states, with an edge, keyed by action, for each step that one of `pairs` may take."""
    import networkx

    graph = networkx.MultiDiGraph()
    graph.add_nodes_from(process.states[state] for state in range(process.state_count))
    matrix = process.transition
    for pair, state in zip(pairs, process.state_of(pairs), strict=True):
        origin = process.states[int(state)]
        action = process.action_label(pair)
        cost = float(process.cost[pair])
        amounts = {"reward": -cost} if process.maximise else {"cost": cost}
        amounts["sojourn"] = float(process.sojourn[pair])
        for entry in range(matrix.indptr[pair], matrix.indptr[pair + 1]):
            target = process.states[int(matrix.indices[entry])]
            probability = float(matrix.data[entry])
            if graph.has_edge(origin, target, action):  # a row may list a next state more than once
                probability += graph[origin][target][action]["probability"]
            graph.add_edge(origin, target, action, action=action, probability=probability, **amounts)
    return graph
