from psi.engine.search import Search

class DualRefiner:
    def __init__(self, search: Search) -> None: ...
