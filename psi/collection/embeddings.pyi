from psi.graph.layout import Layout

class Embeddings:
    def __init__(self, graph: Layout) -> None: ...
