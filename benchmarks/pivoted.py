"""Pivoted queries on Human, beside two ways of answering them with igraph's subgraph matchers.

The baselines get a sample of the queries and a time limit for each, so their ratios are lower bounds. Their times leave
out start-up and loading; in the comparison ours do too, on one thread.
"""

from __future__ import annotations

import multiprocessing
import time
from collections.abc import Callable
from multiprocessing.connection import Connection

import igraph
from harness import FSM, benchmark_parser, median_run, print_table

import fsm
from psi.formats import read_queries, read_table

Baseline = Callable[[igraph.Graph, igraph.Graph], set[int]]


def enumerate_and_project(graph: igraph.Graph, query: igraph.Graph) -> set[int]:
    images = set()

    def collect(graph: object, query: object, forward: list[int], backward: list[int]) -> bool:
        images.add(backward[0])
        return True

    graph.subisomorphic_vf2(query, color1=graph.vs["label"], color2=query.vs["label"], callback=collect)
    return images


def first_match_for_each_vertex(graph: igraph.Graph, query: igraph.Graph) -> set[int]:
    domains = [graph.vs.select(label=label).indices for label in query.vs["label"]]
    return {image for image in domains[0] if graph.subisomorphic_lad(query, [[image], *domains[1:]], induced=False)}


def timed(baseline: Baseline, graph: igraph.Graph, query: igraph.Graph, limit: float) -> tuple[float, set[int] | None]:
    """In a process of its own, since igraph cannot be stopped."""

    def work(pipe: Connection) -> None:
        began = time.perf_counter()
        images = baseline(graph, query)
        pipe.send((time.perf_counter() - began, images))

    receiver, sender = multiprocessing.Pipe(False)
    process = multiprocessing.get_context("fork").Process(target=work, args=(sender,))
    process.start()
    result = receiver.recv() if receiver.poll(limit) else (limit, None)
    process.kill()
    process.join()
    return result


def main() -> None:
    parser = benchmark_parser(__doc__)
    parser.add_argument("--sample", type=int, default=10, help="queries of each size for the baselines")
    parser.add_argument("--limit", type=float, default=5, help="seconds for one query of a baseline")
    options = parser.parse_args()
    path = options.data / "graphs" / "human.lg"
    table, prepared = read_table(path), fsm.load(path)
    labels = [table.vertex_label_names[code] for code in table.vertex_labels]
    graph = igraph.Graph(len(labels), zip(table.sources, table.targets, strict=True), vertex_attrs={"label": labels})

    def row(size: int) -> list[object]:
        file = options.data / "queries" / f"human-{size}.lg"
        whole = median_run(
            [*FSM, "psi", path, file, "--pivot", 0, "--threads", 2, "--format", "jsonl"], options.repeats
        )
        sample = read_queries(file)[: options.sample]
        began = time.perf_counter()
        answers = fsm.psi(prepared, sample, pivot=0, threads=1)
        ours = time.perf_counter() - began
        cells: list[object] = [size, whole.seconds, f"{ours * 1000:.1f}"]
        for baseline in enumerate_and_project, first_match_for_each_vertex:
            total, cut_off = 0.0, 0
            for pattern, answer in zip(sample, answers, strict=True):
                query = igraph.Graph([edge[:2] for edge in pattern.edges], vertex_attrs={"label": pattern.vertices})
                seconds, images = timed(baseline, graph, query, options.limit)
                if images is not None and {table.ids[image] for image in images} != set(answer.nodes):
                    raise SystemExit(f"{baseline.__name__} disagrees on query {answer.query} of size {size}")
                total, cut_off = total + seconds, cut_off + (images is None)
            cells += [f"{total:.1f} ({cut_off})", f"{'>' * bool(cut_off)}{total / ours:,.0f}"]
        return cells

    baselines = ["Enumerate s (cut off)", "Ratio", "First match s (cut off)", "Ratio"]
    print_table(["Size", "All 1,000, whole process s", "Sample ms", *baselines], map(row, (4, 7, 10)))


if __name__ == "__main__":
    main()
