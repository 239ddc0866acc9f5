"""`fsm index`."""

from __future__ import annotations

import argparse
import os
import sys
import time

from fsm.cli.options import add_run_options
from fsm.cli.reading import add_read_options, read_options
from fsm.cli.stopping import CommandControl
from fsm.collection.indexing import index_collection
from fsm.loading import prepare
from fsm.output.destination import check_store_destination
from fsm.running.pool import Pool
from psi.collection.index import KINDS, Recipe
from psi.engine.settings import EngineSettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("collection", metavar="COLLECTION", help="a file of many graphs, or - for standard input")
    add("-o", "--output", metavar="FILE", required=True, help="where to write the index")
    add("--kind", choices=KINDS, default="path", help="the features to index (default: path)")
    add("--max-edges", type=int, metavar="K", help="in a path or tree (default: 4, and 3 for path-subtree)")
    add_read_options(parser)
    add_run_options(parser)


def run(arguments: argparse.Namespace) -> int:
    recipe = Recipe.of(arguments.kind, arguments.max_edges)
    check_store_destination(arguments.output)
    with CommandControl(arguments.time_limit) as control:
        with control.loading():
            graph = prepare(arguments.collection, read_options(arguments), threads=arguments.threads)
        began = time.perf_counter()
        with Pool(graph, EngineSettings(), arguments.threads, control) as pool:
            index = index_collection(pool, recipe)
        if index is None:
            return control.conclude(False, f"{control.stop_reason}; no index was written")
        index.save(arguments.output)
        if arguments.stats:
            lines = {
                "building seconds": f"{time.perf_counter() - began:.3f}",
                "graphs": graph.graph_count,
                "graphs too rich": index.arrays["too_rich"].sum(),
                "features": len(index.arrays["keys"]),
                "pairs of feature and graph": len(index.arrays["holders"]),
                "bytes": os.path.getsize(arguments.output),
            }
            print("\n".join(f"{name}: {value}" for name, value in lines.items()), file=sys.stderr)
        return control.conclude(True)
