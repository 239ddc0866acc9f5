"""A program written against psimine 0.1.0. What it printed then is in printed.txt. Run it in an empty folder."""

import contextlib
import io
import subprocess
import sys

import networkx as nx
import numpy as np
import pandas as pd
from scipy import sparse

import fsm

club = nx.Graph(nx.karate_club_graph().edges)
nx.set_node_attributes(club, dict(nx.karate_club_graph().nodes(data="club")), "label")
rings = [nx.cycle_graph(size) for size in range(3, 7)] + [nx.wheel_graph(5)]
path = "(a:Officer)--(b:Officer)--(c:`Mr. Hi`)"

graph = fsm.load(club, threads=1)
print(graph.directed, graph.vertex_count, graph.edge_count, graph.graph_count, graph.vertex_labels, graph.edge_labels)
result = fsm.mine(graph, 6, max_vertices=4, examples=2, occurrences=True, strategy="pessimist", signature="exploration")
for p in result:
    print(p.id, p.parent, p.support, p.exact, p.pivot, p.graphs, p.nodes, p.examples, p.vertices, p.edges, p)
print(len(result), result.complete, repr(result.reason), result.description["support"], result[-1].to_networkx())
print(result.to_pandas().shape, len(result.to_networkx()))
result.save("saved.jsonl.gz")
print(list(fsm.load_results("saved.jsonl.gz")) == list(result))
for options in (
    dict(support="20%", closed=True),
    dict(support=6, maximal=True, bounds_only=True),
    dict(top=4, min_edges=2, require_labels=["Officer"]),
    dict(support=9, exclude_labels=["Officer"], max_patterns=3, domain_memory=0, checkpoint="progress"),
    dict(support=12, pivot_label="Officer", signature_depth=1, seed=3, time_limit=600),
):
    print([(str(p), p.support) for p in fsm.mine(graph, max_edges=3, **options)])
print([(str(p), p.graphs) for p in fsm.mine(rings, 2, per_graph=True, occurrences=True)])
print([estimate.support for estimate in fsm.estimate(graph, 10, max_edges=2, time_limit=600)])

print(fsm.psi(graph, path, pivot="c"), fsm.match(graph, [path, result[2]], count=True, unique=True, induced=True))
with fsm.match(graph, path, pins={"c": 2}, limit=5, method="dualiso") as embeddings:
    print(list(embeddings), embeddings.answers, embeddings.complete)
print(fsm.simple_simulation(graph, path), fsm.dual_simulation(graph, path))
fsm.build_index(rings, "rings.index", kind="ct", max_edges=3)
print(fsm.search(rings, fsm.Pattern([None] * 4, [(0, 1), (1, 2), (2, 3)]), index="rings.index", induced=True))
features = fsm.PatternFeatures(graph, support="50%", max_edges=2)
print(features.fit_transform(list(club)).sum(axis=0), features.get_feature_names_out())

frame = pd.DataFrame({"source": list("abc"), "target": list("bca"), "kind": list("xxy")})
for source, options in (
    (frame, dict(edge_label="kind", directed=True, labels={"a": "A", "b": ["B", "C"], "c": "A"})),
    (np.array(club.edges), dict(labels=[v % 2 for v in range(34)])),
    (sparse.csr_array(nx.to_numpy_array(club)), dict(ignore_edge_labels=True)),
    ([(1, 2), (2, 3)], {}),
):
    loaded = fsm.load(source, **options)
    print(loaded, loaded.vertex_labels, loaded.edge_labels)
with contextlib.suppress(fsm.InputError), contextlib.redirect_stderr(io.StringIO()):
    fsm.mine(graph, 0)
    print("a support of 0 was accepted")

nx.write_edgelist(club, "club.txt", data=False)
pd.Series(dict(club.nodes(data="label"))).to_csv("club.csv", index_label="id", header=["label"])
for command in (
    "convert club.txt --labels club.csv -o club.psim",
    "info club.psim --format jsonl",
    *(f"mine club.psim --support 14 --max-edges 2 --format {kind}" for kind in ("table", "jsonl", "csv", "lg", "dot")),
    "mine club.psim --support 8 --max-edges 3 --max-patterns 4 -o mined.jsonl",
    "psi club.psim mined.jsonl --pivot 0 --format jsonl",
    "match club.psim mined.jsonl --count --share always",
    "search club.psim mined.jsonl --format jsonl",
    "report mined.jsonl -o report.html",
    "mine absent.txt --support 2",
):
    done = subprocess.run([sys.executable, "-P", "-m", "fsm", *command.split()], capture_output=True, text=True)
    print(command, done.returncode, done.stdout)
