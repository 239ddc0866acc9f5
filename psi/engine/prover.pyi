from psi.engine.query import Query
from psi.engine.settings import EngineSettings
from psi.engine.witnesses import WitnessCache

class Prover:
    def __init__(self, query: Query, settings: EngineSettings, cache: WitnessCache) -> None: ...
