from psi.engine.search import Search

class Tail:
    def __init__(self, search: Search) -> None: ...
