from psi.engine.prover import Prover
from psi.engine.settings import EngineSettings

class Trainer:
    def __init__(self, prover: Prover, seed: int, is_frugal: bool, settings: EngineSettings) -> None: ...
