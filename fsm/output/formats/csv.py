"""A row for each pattern, for spreadsheets.

Users' text appears only inside the one-line form and JSON lists. Those start with a bracket, so no cell is a formula.
"""

import csv
import io

from fsm.output.formats.jsonl import encode
from fsm.patterns import OPTIONAL_FIELDS, FrequentPattern
from psi.display import printable

_COLUMNS = ("id", "parent", "support", "exact", "vertex_count", "edge_count", "pattern", *OPTIONAL_FIELDS)
# A spreadsheet set to split at semicolons would start a cell after one, even inside our quotes.
_SEMICOLON = {ord(";"): "\\u003b"}


def opening(directed: bool) -> str:
    return ",".join(_COLUMNS) + "\n"


def entry(pattern: FrequentPattern) -> str:
    row = [
        pattern.id,
        pattern.parent,
        pattern.support,
        encode(pattern.exact),
        len(pattern.vertices),
        len(pattern.edges),
    ]
    places = [getattr(pattern, name) for name in OPTIONAL_FIELDS]
    texts = [str(pattern), *("" if value is None else printable(encode(value)) for value in places)]
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow([*row, *(text.translate(_SEMICOLON) for text in texts)])
    return line.getvalue()
