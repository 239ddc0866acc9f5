from psi.engine.query import Query

class Lookahead:
    def __init__(self, query: Query) -> None: ...
