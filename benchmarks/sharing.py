"""`fsm match --count` on batches of queries, with shared evaluation and one at a time. Whole processes are timed."""

from __future__ import annotations

import itertools
import json
import random
import sys
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

import networkx as nx
from harness import FSM, Run, benchmark_parser, print_table, run_timed

Query = tuple[list[int], list[tuple[int, int]]]  # labels and edges
LEAST_SECONDS = 8  # a short batch is repeated for this long, since start-up varies


def common_labels(graph: Path, count: int) -> list[int]:
    labels = Counter(int(line.split()[2]) for line in graph.read_text().splitlines() if line.startswith("v "))
    return [label for label, _ in labels.most_common(count)]


def without_isomorphs(queries: Iterable[Query]) -> list[Query]:
    """So that no gain comes from answering a repeated query once."""
    distinct = {}
    for labels, edges in queries:
        shape = nx.Graph(edges)
        nx.set_node_attributes(shape, dict(enumerate(labels)), "label")
        distinct.setdefault(nx.weisfeiler_lehman_graph_hash(shape, node_attr="label"), (labels, edges))
    return list(distinct.values())


def ring_rules(graph: Path, ranks: tuple[int, ...]) -> list[Query]:
    """Every way to hang one or two leaves on a ring. Labels are given by rank: 0 is the graph's commonest."""
    labels, length = common_labels(graph, 3), len(ranks)
    ring = [(v, (v + 1) % length) for v in range(length)]
    leaves, rules = list(itertools.product(range(length), labels)), []
    for size in (1, 2):
        for added in itertools.combinations_with_replacement(leaves, size):
            edges = [(v, length + place) for place, (v, _) in enumerate(added)]
            rules.append(([labels[rank] for rank in ranks] + [label for _, label in added], ring + edges))
    return without_isomorphs(rules)


def random_queries(graph: Path, count: int) -> list[Query]:
    """Connected, with six vertices, seven edges and any of the graph's commonest labels."""
    labels, generator = common_labels(graph, 6), random.Random(0)
    shapes = filter(nx.is_connected, (nx.gnm_random_graph(6, 7, seed=generator) for _ in itertools.count()))
    return [(generator.choices(labels, k=6), list(shape.edges)) for shape in itertools.islice(shapes, count)]


def mined(graph: Path, support: int, most_vertices: int) -> list[Query]:
    command = [*FSM, "mine", graph, "--support", support, "--max-vertices", most_vertices, "--bounds-only"]
    patterns = map(json.loads, run_timed([*command, "--format", "jsonl"]).stdout.splitlines())
    return [(pattern["vertices"], [(u, v) for u, v, _ in pattern["edges"]]) for pattern in patterns]


def write_queries(queries: list[Query], path: Path) -> Path:
    lines = []
    for number, (labels, edges) in enumerate(queries):
        lines += [f"t # {number}", *(f"v {v} {label}" for v, label in enumerate(labels))]
        lines += [f"e {u} {v} 1" for u, v in edges]
    path.write_text("\n".join(lines) + "\n")
    return path


def batches(data: Path, folder: Path) -> Iterator[tuple[str, Path, Path]]:
    graphs, scratch = data / "graphs", folder / "queries.lg"
    # The first two rings are rare beside the paths that lead to them. The third is plentiful, so little is saved.
    for name, ranks in ("wordnet", (0,) * 5), ("hprd", (0,) * 11), ("pubmed", (1, 0, 0, 0, 0)):
        graph = graphs / f"{name}.lg"
        yield f"rules on a ring of {len(ranks)}", graph, write_queries(ring_rules(graph, ranks), scratch)
    yield "all mined patterns", graphs / "pubmed.lg", write_queries(mined(graphs / "pubmed.lg", 500, 5), scratch)
    yield "unrelated", graphs / "hprd.lg", data / "queries" / "hprd-200.graph"
    yield "unrelated", graphs / "dblp.lg", write_queries(random_queries(graphs / "dblp.lg", 400), scratch)


def compare(name: str, graph: Path, queries: Path, threads: int, repeats: int) -> list[object]:
    command = [*FSM, "match", graph, queries, "--count", "--ignore-edge-labels", "--threads", threads]
    runs: dict[str, list[Run]] = {"never": [], "auto": []}
    while len(runs["never"]) < repeats or sum(run.seconds for run in runs["never"]) < LEAST_SECONDS:
        for share, timed in runs.items():  # alternating, so that a drift in speed falls on both
            timed.append(run_timed([*command, "--share", share]))
    alone, shared = (sorted(timed)[len(timed) // 2] for timed in runs.values())
    if alone.stdout != shared.stdout:
        sys.exit(f"the answers differ on {graph.stem}, {name}")
    plan = run_timed([*command, "--explain"]).stderr
    counts = [len(alone.stdout.splitlines()) - 1, plan.count("isomorphic to"), plan.count("  part ")]
    return [graph.stem, name, threads, *counts, alone.seconds, shared.seconds, alone.seconds / shared.seconds]


def main() -> None:
    parser = benchmark_parser(__doc__)
    parser.add_argument("--threads", type=int, nargs="+", default=[1, 2])
    arguments = parser.parse_args()
    header = ["Graph", "Batch", "Threads", "Queries", "Repeats", "Parts", "One at a time (s)", "Auto (s)", "Speed-up"]
    with tempfile.TemporaryDirectory() as folder:
        cases = batches(arguments.data, Path(folder))
        print_table(header, (compare(*case, t, arguments.repeats) for case in cases for t in arguments.threads))


if __name__ == "__main__":
    main()
