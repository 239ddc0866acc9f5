"""Suggest queries whose answers include some sample vertices, the most selective first.

Usage: python examples/queries_from_answers.py [GRAPH VERTEX ...]
"""

import sys

import fsm

MAX_EDGES = 3
SHOWN = 5
TIME_LIMIT = 300


def suggest(graph, samples):
    """(query, answers) pairs. Of the queries that have the same answers, only the smallest is kept."""
    features = fsm.PatternFeatures(graph, support=len(set(samples)), max_edges=MAX_EDGES, time_limit=TIME_LIMIT)
    queries = features.fit(samples).patterns_  # each matches every sample; the smallest come first
    smallest = {}
    for query, answer in zip(queries, fsm.psi(graph, queries), strict=True):
        smallest.setdefault(answer.nodes, query)
    return [(smallest[nodes], nodes) for nodes in sorted(smallest, key=len)]


def main(path=None, *samples):
    if path is None:
        path, samples = fsm.example_graph(), ["engineer3", "engineer14", "engineer26"]
    if not samples:
        sys.exit(__doc__)
    graph = fsm.load(path)
    everyone = fsm.psi(graph, [fsm.Pattern((label,), ()) for label in graph.vertex_labels])
    ids = {str(vertex): vertex for answer in everyone for vertex in answer.nodes}
    print(f"Queries whose first vertex matches {', '.join(samples)}\nanswers  query")
    for query, answers in suggest(graph, [ids.get(name, name) for name in samples])[:SHOWN]:
        print(f"{len(answers):7}  {query}")


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except (fsm.InputError, TimeoutError) as error:
        sys.exit(str(error))
