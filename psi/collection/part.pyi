from psi.graph.layout import Layout

class Part:
    def __init__(self, graph: Layout) -> None: ...
