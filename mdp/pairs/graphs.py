"""Processes and policies as NetworkX graphs."""

from typing import Any

from ..numerics.arrays import Array
from ..process import SMDP


def pairs_graph(process: SMDP, pairs: Array) -> Any:
    import networkx

    graph = networkx.MultiDiGraph()
    graph.add_nodes_from(process.states[state] for state in range(process.state_count))
    matrix = process.transition
    for pair, state in zip(pairs, process.state_of(pairs), strict=True):
        action = process.action_label(pair)
        facts = {"reward": -float(process.cost[pair])} if process.maximise else {"cost": float(process.cost[pair])}
        facts["sojourn"] = float(process.sojourn[pair])
        for entry in range(*matrix.indptr[pair : pair + 2]):
            ends = process.states[int(state)], process.states[int(matrix.indices[entry])]
            listed = graph.get_edge_data(*ends, action, {"probability": 0.0})["probability"]
            graph.add_edge(*ends, action, action=action, probability=listed + float(matrix.data[entry]), **facts)
    return graph
