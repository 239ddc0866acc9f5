"""Exact frequent subgraph mining and subgraph matching.

The names in `__all__` are psimine's public interface. All else, here and in `psi` and `mpi_jobs`, is internal.
"""

import importlib
import os

import psi as _psi
from psi.pattern import Pattern as _Pattern

__version__ = "0.1.0"
__path__[0] = os.path.join(os.path.dirname(_psi.__path__[0]), "fsm")  # beside the built copy of psi

# Imported on first use, so that `fsm --help` and `import fsm` stay quick.
_HOMES = {
    "DiscoveryResult": "fsm.discovery.result",
    "Embedding": "fsm.matching.answers",
    "Embeddings": "fsm.matching.answers",
    "Estimate": "fsm.mining.estimate",
    "Finding": "fsm.findings",
    "FrequentPattern": "fsm.patterns",
    "Graph": "psi.graph.graph",
    "InputError": "psi.errors",
    "MatchAnswer": "fsm.matching.answers",
    "MiningResult": "fsm.results",
    "Pattern": "psi.pattern",
    "PatternFeatures": "fsm.features",
    "PivotAnswer": "fsm.pivoted",
    "SearchAnswer": "fsm.collection.containment",
    "Significance": "fsm.discovery.significance",
    "SimulationAnswer": "fsm.matching.answers",
    "build_index": "fsm.api.searching",
    "discover": "fsm.api.discovery",
    "dual_simulation": "fsm.api.matching",
    "estimate": "fsm.api.mining",
    "example_graph": "fsm.data",
    "load": "fsm.api.mining",
    "load_results": "fsm.results",
    "match": "fsm.api.matching",
    "mine": "fsm.api.mining",
    "psi": "fsm.api.pivoted",
    "search": "fsm.api.searching",
    "simple_simulation": "fsm.api.matching",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'fsm' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


def _draw(pattern: _Pattern) -> str:
    from fsm.output.drawing import draw

    return draw(pattern, getattr(pattern, "pivot", None))


_Pattern._draw = _draw
