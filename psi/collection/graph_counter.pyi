from psi.engine.settings import EngineSettings
from psi.engine.support import SupportCounter
from psi.graph.layout import Layout

class GraphCounter(SupportCounter):
    def __init__(self, graph: Layout, settings: EngineSettings, induced: bool = ...) -> None: ...
