from psi.engine.query import Query

class Filter:
    def __init__(self, query: Query) -> None: ...
