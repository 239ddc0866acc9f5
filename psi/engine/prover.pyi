from psi.engine.query import Query

class Prover:
    def __init__(self, query: Query) -> None: ...
