"""Users' graphs and queries, from files and from Python objects."""

from psi.formats.options import FORMATS, ReadOptions
from psi.formats.queries import read_queries
from psi.formats.read import read_table

__all__ = ["FORMATS", "ReadOptions", "read_queries", "read_table"]
