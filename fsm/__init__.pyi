# What __init__.py imports on first use, for type checkers and editors.

from fsm.api import estimate as estimate
from fsm.api import load as load
from fsm.api import mine as mine
from fsm.api import psi as psi
from fsm.data import example_graph as example_graph
from fsm.features import PatternFeatures as PatternFeatures
from fsm.matching.answers import Embedding as Embedding
from fsm.matching.answers import Embeddings as Embeddings
from fsm.matching.answers import MatchAnswer as MatchAnswer
from fsm.matching.answers import SimulationAnswer as SimulationAnswer
from fsm.matching.api import dual_simulation as dual_simulation
from fsm.matching.api import match as match
from fsm.matching.api import simple_simulation as simple_simulation
from fsm.mining.estimate import Estimate as Estimate
from fsm.pivoted import PivotAnswer as PivotAnswer
from fsm.results import FrequentPattern as FrequentPattern
from fsm.results import MiningResult as MiningResult
from fsm.results import load_results as load_results
from fsm.searching.api import build_index as build_index
from fsm.searching.api import search as search
from fsm.searching.containment import SearchAnswer as SearchAnswer
from psi.errors import InputError as InputError
from psi.graph.graph import Graph as Graph
from psi.pattern import Pattern as Pattern

__version__: str
