from psi.engine.prover import Prover

class Realist:
    def __init__(self, prover: Prover) -> None: ...
