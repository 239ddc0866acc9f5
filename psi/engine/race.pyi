from psi.engine.prover import Prover

class Race:
    def __init__(self, prover: Prover) -> None: ...
