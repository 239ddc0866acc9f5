from psi.formats._names import Column, Names
from psi.formats._parser import Parser
from psi.formats.options import ReadOptions
from psi.formats.rows import Layout

class RowParser(Parser):
    last_short_line: int
    commented_rows: int
    first_commented_line: int
    one_id_rows: Column
    zero_rows: int
    extra_codes: Column
    extra_names: Names
    def __init__(self, origin: str, options: ReadOptions, layout: Layout) -> None: ...
