"""`fsm search` beside a loop over igraph or rustworkx, and how many queries repay each index.

Both sides are timed as whole processes, loading included. Neither peer searches on several threads, so with more than
one thread a peer gets as many processes, each with a share of the graphs.
"""

from __future__ import annotations

import argparse
import gzip
import json
import math
import statistics
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import islice
from pathlib import Path

from harness import FSM, Run, benchmark_parser, median_run, print_table, run_timed

PEERS = ("igraph", "rustworkx")
KINDS = ("path", "path-subtree", "ct")
QUERIES = {"aids": "aids-50", "pcms": "pcms", "pdbs": "pdbs", "ppigo": "ppigo"}


def gfu_records(path: Path) -> Iterator[tuple[list[str], list[str]]]:
    """Each graph's lines of labels and lines of edges."""
    with gzip.open(path, "rt") if path.suffix == ".gz" else path.open() as file:
        lines = filter(None, map(str.strip, file))
        for _name in lines:
            labels = list(islice(lines, int(next(lines))))
            yield labels, list(islice(lines, int(next(lines))))


def peer_share(peer: str, collection: Path, queries: Path, shares: int, share: int) -> list[list[int]]:
    """For each query, the graphs that contain it among every `shares`-th."""
    codes: dict[str, int] = {}
    library = __import__(peer)

    def make(labels: list[str], lines: list[str]) -> tuple[object, list[int]]:
        colours = [codes.setdefault(label, len(codes)) for label in labels]
        pairs = (sorted(map(int, line.split())) for line in lines)
        edges = list(dict.fromkeys((u, v) for u, v in pairs if u != v))
        if peer == "igraph":
            return library.Graph(len(colours), edges), colours
        graph = library.PyGraph()
        graph.add_nodes_from(colours)
        graph.add_edges_from_no_data(edges)
        return graph, colours

    def contains(graph: tuple, query: tuple) -> bool:
        if peer == "igraph":
            return graph[0].subisomorphic_vf2(query[0], color1=graph[1], color2=query[1])
        return library.is_subgraph_isomorphic(graph[0], query[0], node_matcher=int.__eq__, induced=False)

    patterns = [make(*record) for record in gfu_records(queries)]
    found: list[list[int]] = [[] for _ in patterns]
    for place, record in islice(enumerate(gfu_records(collection)), share, None, shares):
        graph = make(*record)
        for hits, pattern in zip(found, patterns, strict=True):
            if contains(graph, pattern):
                hits.append(place)
    return found


def run_as_peer(peer: str, collection: str, queries: str, threads: str) -> None:
    shares = int(threads)
    with ProcessPoolExecutor(shares) as pool:
        results = list(pool.map(partial(peer_share, peer, Path(collection), Path(queries), shares), range(shares)))
    for parts in zip(*results, strict=True):
        print(json.dumps({"graphs": sorted(place for part in parts for place in part)}))


def answers(run: Run) -> list[list[int]]:
    return [json.loads(line)["graphs"] for line in run.stdout.splitlines()]


def require_same(run: Run, other: Run, name: str) -> None:
    if answers(run) != answers(other):
        sys.exit(f"the answers with {name} differ from those of a plain `fsm search`")


def files_of(name: str, options: argparse.Namespace, folder: Path) -> tuple[Path, Path]:
    collection = options.data / "collections" / f"{name}.gfu.gz"
    if options.graphs:
        records = islice(gfu_records(collection), options.graphs)
        lines = (line for labels, edges in records for line in ("#graph", len(labels), *labels, len(edges), *edges))
        collection = folder / f"{name}.gfu"
        collection.write_text("".join(f"{line}\n" for line in lines))
    return collection, options.data / "queries" / f"{QUERIES[name]}.gfu"


def search_command(files: tuple[Path, Path], threads: int, *more: object) -> list[object]:
    return [*FSM, "search", *files, "--format", "jsonl", "--threads", threads, "--stats", *more]


def peer_rows(options: argparse.Namespace, folder: Path) -> Iterator[list[object]]:
    files = files_of("aids", options, folder)
    for threads in options.threads:
        ours = median_run(search_command(files, threads), options.repeats)
        for peer in options.peers:
            theirs = run_timed([sys.executable, __file__, "--as-peer", peer, *files, threads])
            require_same(ours, theirs, peer)
            loading = ours.statistic("loading seconds")
            yield [threads, ours.seconds, loading, peer, theirs.seconds, f"{theirs.seconds / ours.seconds:.0f}x"]


def index_rows(options: argparse.Namespace, folder: Path) -> Iterator[list[object]]:
    """An index repays its whole command, loading included, out of what it saves on each query of one long run."""
    threads, index = options.threads[0], folder / "index"

    def time_queries(files: tuple[Path, Path], *more: object) -> tuple[Run, list[float]]:
        runs = [run_timed(search_command(files, threads, *more)) for _ in range(options.repeats)]
        return runs[0], [1000 * run.statistic("query seconds") / len(answers(run)) for run in runs]

    for name in options.collections:
        files = files_of(name, options, folder)
        plain, without = time_queries(files)
        pairs = plain.statistic("pairs of query and graph")
        for kind in KINDS:
            built = run_timed([*FSM, "index", files[0], "-o", index, "--kind", kind, "--threads", threads, "--stats"])
            run, with_index = time_queries(files, "--index", index)
            require_same(plain, run, f"the {kind} index")
            before, after = statistics.median(without), statistics.median(with_index)
            rejected = run.statistic("rejected by the index") / pairs
            is_faster = rejected and max(with_index) < min(without)  # anything less is noise
            repaid = f"{math.ceil(1000 * built.seconds / (before - after)):,}" if is_faster else "never"
            size, too_rich = built.statistic("bytes") / 1e6, int(built.statistic("graphs too rich"))
            yield [name, kind, built.seconds, size, too_rich, f"{rejected:.0%}", before, after, repaid]


def main() -> None:
    parser = benchmark_parser(__doc__)
    parser.add_argument("--threads", type=int, nargs="+", default=[1], help="the indexes use the first")
    parser.add_argument("--peers", nargs="*", choices=PEERS, default=PEERS)
    parser.add_argument("--collections", nargs="*", choices=QUERIES, default=list(QUERIES), help="to index")
    parser.add_argument("--graphs", type=int, help="take only so many of each collection, for a quick trial")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        header = ["Threads", "fsm, s", "of which loading", "Peer", "Peer, s", "Ratio"]
        print_table(header, peer_rows(options, Path(folder)))
        header = ["Collection", "Index", "Building, s", "MB", "Too rich", "Pairs rejected"]
        header += ["ms a query without", "with", "Queries to repay it"]
        print_table(header, index_rows(options, Path(folder)))


if __name__ == "__main__":
    if sys.argv[1:2] == ["--as-peer"]:
        run_as_peer(*sys.argv[2:])
    else:
        main()
