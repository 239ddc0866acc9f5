"""Write embeddings, a line for each, as a table, JSON Lines or CSV. A closing line gives each query's count."""

from __future__ import annotations

import json
from collections.abc import Iterable
from dataclasses import asdict
from typing import TextIO

from fsm.matching.answers import MatchAnswer
from fsm.matching.lines import LineMaker
from fsm.matching.listing import Block
from fsm.output.words import word
from psi.graph.graph import Graph
from psi.pattern import Pattern, vertex_ids

# What comes before, between and after the ids. In CSV they are a JSON array, which no spreadsheet takes for a formula.
PUNCTUATION = {
    "table": (b"%d\t", b"\t", b"\n"),
    "jsonl": (b'{"query": %d, "nodes": [', b", ", b"]}\n"),
    "csv": (b'%d,"[', b", ", b']",,\n'),
}


def write_embeddings(
    events: Iterable[Block | MatchAnswer], graph: Graph, queries: list[Pattern], output_format: str, stream: TextIO
) -> bool:
    """Returns whether every answer was complete."""
    positions, ids = graph.arrays["positions"], graph.ids

    def spell(number: int) -> bytes:
        name = ids[positions[number]]
        if not isinstance(name, str):
            return b"%d" % name
        text = word(name) if output_format == "table" else json.dumps(name, ensure_ascii=False)
        return (text.replace('"', '""') if output_format == "csv" else text).encode(errors="surrogatepass")

    maker, (opening, separator, closing) = LineMaker(graph.vertex_count, spell), PUNCTUATION[output_format]
    all_complete, begun = True, -1
    if output_format == "csv":
        stream.write("query,nodes,count,complete\n")
    for event in events:
        if isinstance(event, Block):
            if output_format == "table" and begun != event.query:
                stream.write("\t".join(["query", *map(word, vertex_ids(queries[event.query]))]) + "\n")
            begun = event.query
            stream.write(maker.lines(event.rows, opening % event.query, separator, closing))
        else:
            all_complete &= event.complete
            stream.write(_closing_line(event, output_format) + "\n")
        stream.flush()
    return all_complete


def _closing_line(answer: MatchAnswer, output_format: str) -> str:
    if output_format == "jsonl":
        return json.dumps(asdict(answer))
    if output_format == "csv":
        return f"{answer.query},,{answer.count},{json.dumps(answer.complete)}"
    ending = "" if answer.complete else " so far (incomplete)"
    return f"# query {answer.query}: {answer.count} embedding{'' if answer.count == 1 else 's'}{ending}"
