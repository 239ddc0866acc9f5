"""`fsm discover` against a known truth: real graphs rewired, with and without five planted patterns of 25 copies."""

from __future__ import annotations

import logging
import sys
import time
from pathlib import Path

from harness import benchmark_parser, print_table

import fsm

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from planting import Network, missed, plant, read_network, rewire, with_second_labels

GRAPHS = {
    "yeast": ("graphs/yeast.lg", {}),
    "cora": ("graphs/cora.lg", {}),
    "citeseer": ("graphs/citeseer.lg", {}),
    "hprd": ("graphs/hprd.lg", {}),
    "lastfm": ("graphs/lastfm.lg", {}),
    "pubmed": ("graphs/pubmed.lg", {}),
    "human": ("graphs/human.lg", {}),
    "cora, directed": ("as-published/cora.cites", {"directed": True, "labels": "as-published/cora.labels.tsv"}),
    "wn18rr, directed": ("as-published/wn18rr.tsv", {"directed": True, "columns": "source,label,target"}),
    "cora, several labels": ("graphs/cora.lg", {}),
    "yeast, several labels": ("graphs/yeast.lg", {}),
}


def read(data: Path, name: str) -> Network:
    path, options = GRAPHS[name]
    network = read_network(data / path, **{key: data / v if key == "labels" else v for key, v in options.items()})
    return with_second_labels(network, 0) if name.endswith("several labels") else network


def measure(name: str, network: Network, plantings: int, blanks: int) -> list[object]:
    """Odd seeds plant on new vertices, and even ones on those that are there."""
    found = false_alarms = 0
    began = time.process_time()
    for seed in range(max(plantings, blanks)):
        blank = rewire(network, seed)
        if seed < blanks:
            false_alarms += bool(fsm.discover(blank.load(), seed=seed))
        if seed < plantings:
            graph, planted = plant(blank, seed, on_new_vertices=seed % 2 == 1)
            lost = missed(planted, fsm.discover(graph.load(), seed=seed))
            found += len(planted) - len(lost)
            for shape in lost:
                print(f"{name}, seed {seed}: missed the {shape} {planted[shape]}", file=sys.stderr)
    return [name, f"{found} of {5 * plantings}", f"{false_alarms} of {blanks}", time.process_time() - began]


def main() -> None:
    parser = benchmark_parser(__doc__)
    parser.add_argument("--graphs", nargs="+", choices=GRAPHS, default=list(GRAPHS), metavar="NAME")
    parser.add_argument("--plantings", type=int, default=4)
    parser.add_argument("--blanks", type=int, default=20, help="rewired graphs with nothing planted")
    options = parser.parse_args()
    logging.getLogger("psimine").setLevel(logging.ERROR)  # or each blank graph earns a note
    rows = (measure(name, read(options.data, name), options.plantings, options.blanks) for name in options.graphs)
    print_table(["Graph", "Planted patterns found whole", "Blank graphs with a finding", "CPU s in all"], rows)


if __name__ == "__main__":
    main()
