"""The six connected four-vertex patterns against rewired graphs, beside igraph's rewire and motifs_randesu.

Both are whole processes on the same edge list, with as many samples. igraph tries 10 swaps for each edge, its default.
"""

from __future__ import annotations

import json
import sys
import tempfile
from pathlib import Path

from harness import FSM, benchmark_parser, median_run, print_table

from psi.formats import ReadOptions, read_table

PATTERNS = {
    "star": "01 02 03",
    "path": "01 12 23",
    "paw": "01 12 20 23",
    "square": "01 12 23 30",
    "diamond": "01 12 23 30 02",
    "clique": "01 12 23 30 02 13",
}
PEER = """
import json, statistics, sys
import igraph

graph = igraph.Graph.Read_Edgelist(sys.argv[1], directed=False).simplify()
classes = [igraph.Graph([tuple(map(int, pair)) for pair in edges.split()]).isoclass() for edges in sys.argv[3:]]
observed, rows = graph.motifs_randesu(size=4), []
for _ in range(int(sys.argv[2])):
    rewired = graph.copy()
    rewired.rewire(n=10 * graph.ecount())
    rows.append(rewired.motifs_randesu(size=4))
for place in classes:
    counts = [row[place] for row in rows]
    expected, spread = statistics.mean(counts), statistics.stdev(counts)
    print(json.dumps({"count": observed[place], "expected": expected, "spread": spread}))
"""


def main() -> None:
    parser = benchmark_parser(__doc__)
    parser.add_argument("--graph", default="graphs/lastfm.lg", help="within the data folder; its labels are ignored")
    parser.add_argument("--samples", type=int, default=20)
    parser.add_argument("--threads", type=int, default=2)
    options = parser.parse_args()
    table = read_table(options.data / options.graph, ReadOptions())
    with tempfile.TemporaryDirectory() as folder:
        edges, queries = Path(folder, "edges.txt"), Path(folder, "queries.txt")
        edges.write_text("".join(f"{u} {v}\n" for u, v in zip(table.sources, table.targets, strict=True)))
        lines = (", ".join(f"(v{u})--(v{v})" for u, v in pairs.split()) for pairs in PATTERNS.values())
        queries.write_text("\n".join(lines) + "\n")
        flags = ["--count", "--induced", "--unique", "--format", "jsonl", "--threads", options.threads]
        ours = median_run([*FSM, "match", edges, queries, *flags, "--significance", options.samples], options.repeats)
        peer = median_run([sys.executable, "-c", PEER, edges, options.samples, *PATTERNS.values()], options.repeats)
    rows = []
    for name, *lines in zip(PATTERNS, ours.stdout.splitlines(), peer.stdout.splitlines(), strict=True):
        own, other = map(json.loads, lines)
        if own["count"] != other["count"]:
            raise SystemExit(f"{own['count']} of the {name} here, {other['count']} from igraph")
        rows.append([name, f"{own['count']:,}", *(f"{r['expected']:,.0f} ± {r['spread']:,.0f}" for r in (own, other))])
    print_table(["Pattern", "Count", "psimine's chance", "igraph's chance"], rows)
    row = [f"{len(table.sources):,}", options.samples, peer.seconds, ours.seconds, peer.seconds / ours.seconds]
    print_table(["Edges", "Samples", "igraph s", "psimine s", "Ratio"], [row])


if __name__ == "__main__":
    main()
