from psi.formats._parser import Parser
from psi.formats.options import ReadOptions
from psi.formats.rows import Layout

class RowParser(Parser):
    last_short_line: int
    commented_rows: int
    first_commented_line: int
    def __init__(self, origin: str, options: ReadOptions, layout: Layout) -> None: ...
