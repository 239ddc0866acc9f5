class Budget:
    limit: int
    used: int
    peak: int
    def __init__(self, limit: int) -> None: ...

class Trie:
    depth: int
    size_in_bytes: int
    def __init__(self, depth: int, budget: Budget) -> None: ...
