from psi.graph.layout import Layout

class Query:
    def __init__(self, graph: Layout, rules: int = ...) -> None: ...
