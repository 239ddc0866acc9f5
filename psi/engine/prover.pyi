from psi.engine.query import Query
from psi.engine.settings import EngineSettings

class Prover:
    def __init__(self, query: Query, settings: EngineSettings) -> None: ...
