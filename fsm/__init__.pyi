# What __init__.py imports on first use, for type checkers and editors.

from fsm.api.discovery import discover as discover
from fsm.api.matching import dual_simulation as dual_simulation
from fsm.api.matching import match as match
from fsm.api.matching import simple_simulation as simple_simulation
from fsm.api.mining import estimate as estimate
from fsm.api.mining import load as load
from fsm.api.mining import mine as mine
from fsm.api.pivoted import psi as psi
from fsm.api.searching import build_index as build_index
from fsm.api.searching import search as search
from fsm.collection.containment import SearchAnswer as SearchAnswer
from fsm.data import example_graph as example_graph
from fsm.discovery.result import DiscoveryResult as DiscoveryResult
from fsm.discovery.significance import Significance as Significance
from fsm.features import PatternFeatures as PatternFeatures
from fsm.findings import Finding as Finding
from fsm.matching.answers import Embedding as Embedding
from fsm.matching.answers import Embeddings as Embeddings
from fsm.matching.answers import MatchAnswer as MatchAnswer
from fsm.matching.answers import SimulationAnswer as SimulationAnswer
from fsm.mining.estimate import Estimate as Estimate
from fsm.patterns import FrequentPattern as FrequentPattern
from fsm.pivoted import PivotAnswer as PivotAnswer
from fsm.results import MiningResult as MiningResult
from fsm.results import load_results as load_results
from psi.errors import InputError as InputError
from psi.graph.graph import Graph as Graph
from psi.pattern import Pattern as Pattern

__version__: str
