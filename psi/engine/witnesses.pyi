from psi.engine.query import Query

class WitnessCache:
    def __init__(self, query: Query, least_wanted: int) -> None: ...
