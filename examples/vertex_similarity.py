"""List the vertices most like a given one: those that share the largest part of their pivoted patterns with it.

Usage: python examples/vertex_similarity.py [GRAPH VERTEX]
"""

import sys

import fsm

MAX_EDGES = 3
SUPPORT = 2  # a pattern that only one vertex matches is shared by no pair
SHOWN = 5
TIME_LIMIT = 300


def most_similar(graph, vertex, peers):
    """(peer, Jaccard similarity, a largest pattern in common) for the peers that share any, the most alike first."""
    features = fsm.PatternFeatures(graph, support=SUPPORT, max_edges=MAX_EDGES, time_limit=TIME_LIMIT)
    rows = features.fit_transform(peers)
    own = features.transform([vertex])
    shared = rows.multiply(own).tocsr()
    common, sizes = shared.sum(axis=1), rows.sum(axis=1)
    found = []
    for place, peer in enumerate(peers):
        if common[place] and peer != vertex:
            largest = features.patterns_[shared[[place]].indices.max()]  # columns come smallest first
            found.append((peer, common[place] / (own.sum() + sizes[place] - common[place]), largest))
    return sorted(found, key=lambda entry: -entry[1])


def main(path, name):
    graph = fsm.load(path)
    # The pivot has a label, so only vertices with the same label can share a pattern.
    for answer in fsm.psi(graph, [fsm.Pattern((label,), ()) for label in graph.vertex_labels]):
        if name in (ids := {str(vertex): vertex for vertex in answer.nodes}):
            print(f"Most like {name}, each with a largest pattern in common")
            for peer, similarity, pattern in most_similar(graph, ids[name], answer.nodes)[:SHOWN]:
                print(f"{similarity:.2f}  {peer}  {pattern}")
            return
    sys.exit(f"{path} has no vertex {name!r}")


if __name__ == "__main__":
    if len(sys.argv) not in (1, 3):
        sys.exit(__doc__)
    try:
        main(*sys.argv[1:] or (fsm.example_graph(), "founder1"))
    except (fsm.InputError, TimeoutError) as error:
        sys.exit(str(error))
