from psi.engine.query import Query

class Search:
    def __init__(self, query: Query) -> None: ...
