from psi.engine.prover import Prover

class Realist:
    def __init__(self, prover: Prover, is_frugal: bool) -> None: ...
