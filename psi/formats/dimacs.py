"""DIMACS: a `p` line with the counts, then `e` lines for edges or `a` lines for arcs. PACE leaves the letter out."""

from __future__ import annotations

from array import array

import numpy as np

from psi.errors import InputError, note
from psi.formats.assembly import assemble, check_declared, counts_in, is_requested, vertex_number
from psi.formats.format import Head
from psi.formats.options import ReadOptions
from psi.formats.source import Source
from psi.formats.tokens import label_of
from psi.graph.table import GraphTable

OPTIONS = ("edge_label", "vertex_label")
_DIRECTED = ("sp", "max", "min", "asn")
_UNDIRECTED = ("edge", "edges", "col", "clq", "graph", "mat", "tw", "td", "ds", "cep")
_NOT_GRAPHS = ("cnf", "wcnf", "sat", "aux")


def claims(head: Head) -> bool:
    words = next(line for line in head.lines if line[0] not in "c#%").lower().split()
    return len(words) > 3 and words[1] in (*_DIRECTED, *_UNDIRECTED, *_NOT_GRAPHS)


def read(source: Source, options: ReadOptions) -> GraphTable:
    origin = source.name
    rows = ((number, words) for number, line in source.lines() if (words := line.split()) and words[0][0] not in "c#%")
    problem_line, problem = next(rows, (1, []))
    sizes = counts_in(" ".join(problem[2:]))
    if not sizes or len(sizes) != 2 or problem[0] != "p" or problem[1].lower() in _NOT_GRAPHS:
        remedy = "a DIMACS graph starts like `p edge VERTICES EDGES`"
        raise InputError(f"{' '.join(problem)[:40]!r} declares no graph", remedy, file=origin, line=problem_line)
    count, declared = sizes
    check_declared(count, origin, problem_line)
    ends, vertex_values, edge_values = array("i"), {}, []
    letters: set[str] = set()
    has_values = False
    for number, words in rows:
        letter = "e" if words[0].isdecimal() else words.pop(0)
        if letter in ("e", "a") and len(words) >= 2:
            letters.add(letter)
            ends.extend([vertex_number(word, count, origin, number) - 1 for word in words[:2]])
            has_values |= len(words) > 2
            if options.edge_label is not None:
                edge_values.append(label_of(" ".join(words[2:])))
        elif letter == "n" and words:
            vertex_values[vertex_number(words[0], count, origin, number)] = label_of(" ".join(words[1:]))
        elif letter not in ("d", "v", "x"):  # these describe how a geometric graph was made
            remedy = "write `e SOURCE TARGET`, `a SOURCE TARGET` or `n VERTEX VALUE`; is the file truncated?"
            raise InputError("this is not a line of a DIMACS graph", remedy, file=origin, line=number)
        if len(letters) > 1:
            raise InputError("there are both `e` and `a` lines", "use one kind", file=origin, line=number)
    if (found := len(ends) // 2) != declared:
        cause = f"{declared} edges are declared, but {found} follow"
        if found < declared and (2 * found != declared or "a" in letters):  # some colouring benchmarks count both ways
            raise InputError(cause, "is the DIMACS file truncated?", file=origin, line=problem_line)
        note(f"{origin}:{problem_line}: {cause}")
    labels_vertices = is_requested("vertex", "value", bool(vertex_values), options, origin)
    return assemble(
        origin,
        np.arange(1, count + 1),
        ends[0::2],
        ends[1::2],
        map(vertex_values.get, range(1, count + 1)) if labels_vertices else None,
        edge_values if is_requested("edge", "value", has_values, options, origin) else None,
        directed="a" in letters if letters else problem[1].lower() in _DIRECTED,
    )
