from psi.engine.prover import Prover
from psi.engine.settings import EngineSettings

class Strategy:
    def __init__(self, prover: Prover, settings: EngineSettings) -> None: ...
