from psi.engine.prover import Prover

class Realist:
    def __init__(self, prover: Prover, seed: int, is_frugal: bool, fitting_cost: int) -> None: ...
