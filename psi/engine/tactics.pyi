from psi.engine.prover import Prover
from psi.engine.settings import EngineSettings

class Tactics:
    def __init__(self, prover: Prover, settings: EngineSettings) -> None: ...
