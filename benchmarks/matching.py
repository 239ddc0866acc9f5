"""Count embeddings with `fsm match`, with DualIso's search, and with RapidsAtHKUST/SubgraphMatching.

The peer has one thread and takes one query a run, so everything here runs on one thread. Its time is given both for
the whole processes and, by its own clock, without loading the graph again for each query.
"""

from __future__ import annotations

import json
import re
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from harness import FSM, Run, benchmark_parser, median_run, print_table, run_timed

CASES = {"wordnet-8": "wordnet", "hprd-200": "hprd"}  # queries: graph
PEER_OPTIONS = ("-filter", "GQL", "-order", "GQL", "-engine", "LFTJ", "-num", "MAX")
CUT_OFF_SECONDS = 30
DUALISO_SECONDS = 20


def split_queries(path: Path) -> list[str]:
    return re.split(r"^(?=t )", path.read_text(), flags=re.MULTILINE)[1:]


def to_peer_format(path: Path) -> str:
    """A graph in t/v/e lines, with the sizes and degrees that the peer wants."""
    lines = [line.split() for line in path.read_text().splitlines()]
    vertices, edges = ([line[1:3] for line in lines if line[:1] == [kind]] for kind in "ve")
    degrees = Counter(end for edge in edges for end in edge)
    vertex_lines = "".join(f"v {vertex} {label} {degrees[vertex]}\n" for vertex, label in vertices)
    return f"t {len(vertices)} {len(edges)}\n{vertex_lines}" + "".join(f"e {u} {v}\n" for u, v in edges)


def counts_of(run: Run) -> list[int | None]:
    """None where the count is not complete."""
    return [answer["count"] if answer["complete"] else None for answer in map(json.loads, run.stdout.splitlines())]


def run_peer(peer: Path, graph: Path, queries: list[str], folder: Path) -> tuple[float, float, list[int | None]]:
    """The seconds of its processes, those without loading, and the counts."""
    data, query = folder / "data.graph", folder / "query.graph"
    data.write_text(to_peer_format(graph))
    whole, searching, counts = 0.0, 0.0, list[int | None]()
    for text in queries:
        query.write_text(text)
        run = run_timed([peer, "-d", data, "-q", query, *PEER_OPTIONS], timeout=CUT_OFF_SECONDS)
        report = dict(line.split(": ", 1) for line in run.stdout.splitlines() if ": " in line and not run.status)
        whole += run.seconds
        searching += float(report.get("Total time (seconds)", run.seconds))
        counts.append(None if run.status else int(report["#Embeddings"]))
    return whole, searching, counts


def compare(graph: Path, queries: list[str], peer: Path | None, repeats: int, folder: Path) -> Iterator[list[object]]:
    chosen = folder / "queries.graph"
    chosen.write_text("".join(queries))
    command = [*FSM, "match", graph, chosen, "--ignore-edge-labels", "--count", "--format", "jsonl", "--threads", 1]
    command += ["--share", "never"]  # the peer takes one query at a time
    ours = median_run(command, repeats)

    def row(name: str, seconds: float, counts: list[int | None]) -> list[object]:
        for number, (count, wanted) in enumerate(zip(counts, counts_of(ours), strict=True)):
            if count not in (None, wanted):
                sys.exit(f"{name} counts {count} for query {number}, and fsm match {wanted}")
        return [name, seconds, seconds / ours.seconds, counts.count(None)]

    yield row("fsm match", ours.seconds, counts_of(ours))
    dualiso = run_timed([*command, "--method", "dualiso", "--time-limit", DUALISO_SECONDS], allowed=(0, 3))
    yield row("fsm match --method dualiso", dualiso.seconds, counts_of(dualiso))
    if peer:
        whole, searching, counts = run_peer(peer, graph, queries, folder)
        yield row("SubgraphMatching", whole, counts)
        yield row("SubgraphMatching, without loading", searching, counts)


def main() -> None:
    parser = benchmark_parser(__doc__)
    parser.add_argument("--peer", type=Path, help="the path of SubgraphMatching.out")
    parser.add_argument("--case", choices=CASES, action="append", help="(default: all)")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take every Nth query, for a quick look")
    arguments = parser.parse_args()
    for case in arguments.case or CASES:
        graph = arguments.data / "graphs" / f"{CASES[case]}.lg"
        queries = split_queries(arguments.data / "queries" / f"{case}.graph")[:: arguments.every]
        print(f"{case}: {len(queries)} queries\n")
        with tempfile.TemporaryDirectory() as folder:
            rows = compare(graph, queries, arguments.peer, arguments.repeats, Path(folder))
            print_table(["Program", "Seconds", "Times fsm match", "Queries cut off"], rows)


if __name__ == "__main__":
    main()
