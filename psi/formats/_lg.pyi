from psi.formats._parser import Parser

class LgParser(Parser):
    directed: bool
    stray_number_line: int
    unlabelled_edges: int
    last_unlabelled_line: int
    def finish(self) -> None: ...
