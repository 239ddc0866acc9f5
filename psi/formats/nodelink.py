"""Node-link JSON, as NetworkX, rustworkx, D3, Cytoscape, graphology, vis.js and SUBDUE write it."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any

from psi.errors import InputError, note
from psi.formats.attributes import AttributedGraphs
from psi.formats.format import Head
from psi.formats.options import ReadOptions
from psi.formats.source import Source
from psi.formats.tokens import label_from_python, name_of
from psi.graph.table import GraphTable
from psi.pattern import Label

OPTIONS = ("edge_label", "vertex_label", "vertex_name")
_BLANKS = re.compile(r"\s*")
_ID_KEYS = ("id", "key", "name")
_END_KEYS = (("source", "target"), ("from", "to"))
_SHAPE = 'write {"nodes": [{"id": 1}, {"id": 2}], "edges": [{"source": 1, "target": 2}]}'

_Record = dict[str, Any]


def claims(head: Head) -> bool:
    return head.is_one_long_line or re.match(r'(\[\s*)?\{\s*["}]', " ".join(head.lines[:3])) is not None


def read(source: Source, options: ReadOptions) -> GraphTable:
    graphs = AttributedGraphs(source.name, options, _value)
    try:
        for document in _documents(source, options):
            for graph in _graphs(document):
                _add(graph, graphs, source.name)
        return graphs.table()
    except RecursionError:
        raise InputError("the JSON nests too deeply", _SHAPE, file=source.name) from None


def _documents(source: Source, options: ReadOptions) -> Iterator[Any]:
    """One, or one a line."""
    try:
        # A query file has been looked at as lines already.
        is_raw = Head(source, options).is_one_long_line and not options.for_queries
        text = b"".join(source.blocks()).decode(options.encoding or "utf-8") if is_raw else b"".join(source).decode()
        text, decoder, at = text.strip(), json.JSONDecoder(strict=False), 0
        while at < len(text):
            document, end = decoder.raw_decode(text, at)
            at = next(_BLANKS.finditer(text, end)).end()
            yield document
    except json.JSONDecodeError as error:
        cause = f"the JSON is not well-formed ({error.msg})"
        raise InputError(cause, "is the file truncated?", file=source.name, line=error.lineno) from None
    except InputError:
        raise
    except (ValueError, LookupError) as error:
        raise InputError(f"the JSON cannot be read ({error})", "check its --encoding", file=source.name) from None


def _graphs(document: Any) -> list[Any]:
    """Take off what the various programs wrap around their nodes and edges."""
    if isinstance(document, dict) and "nodes" not in document:
        inner = next((document[key] for key in ("elements", "graphs", "graph") if key in document), None)
        if isinstance(inner, list) and "elements" in document:
            records = [_flat(element) for element in inner if isinstance(element, dict)]
            inner = {"nodes": [r for r in records if "source" not in r], "edges": [r for r in records if "source" in r]}
        if isinstance(inner, dict):
            return [{"directed": document.get("directed")} | inner]
        document = inner or document
    if not isinstance(document, list):
        return [document]
    if document and all(isinstance(item, dict) and item.keys() in ({"vertex"}, {"edge"}) for item in document):
        nodes, edges = ([item[kind] for item in document if kind in item] for kind in ("vertex", "edge"))
        return [{"nodes": nodes, "edges": edges}]
    return [graph for item in document for graph in _graphs(item)]


def _add(graph: Any, graphs: AttributedGraphs, origin: str) -> None:
    keys = [key for key in ("edges", "links", "adjacency") if key in graph] if isinstance(graph, dict) else []
    if len(keys) != 1 or not isinstance(graph.get("nodes"), (list, dict)) or not isinstance(graph[keys[0]], list):
        raise InputError("this JSON is not a node-link graph", _SHAPE, file=origin)
    nodes = graph["nodes"]
    if isinstance(nodes, dict):
        nodes = [(node if isinstance(node, dict) else {}) | {"id": name} for name, node in nodes.items()]
    nodes = [_flat(node) if isinstance(node, dict) else {"id": node} for node in nodes]
    settings = graph["options"] if isinstance(graph.get("options"), dict) else {}
    directed = _is_true(graph.get("directed")) or settings.get("type") in ("directed", "mixed")
    links = _adjacent(nodes, graph["adjacency"], directed, origin) if keys == ["adjacency"] else graph[keys[0]]
    edges = [_edge(link, index, origin) for index, link in enumerate(links)]
    ids, by_end = _ids(nodes, {end for ends, _ in edges for end in ends}, origin)
    for name, node in zip(ids, nodes, strict=True):
        graphs.add_vertex(name, node)
    for ends, edge in edges:
        arrow = _is_true(edge.pop("directed")) if "directed" in edge else None
        arrow = False if _is_true(edge.pop("undirected", None)) else arrow
        graphs.add_edge([by_end.get(end, end) for end in ends], edge, directed=arrow)
    graphs.end_graph(directed)


def _adjacent(nodes: list[_Record], lists: list[Any], directed: bool, origin: str) -> Iterator[_Record]:
    """The links of NetworkX's adjacency form, which has an undirected one at both its ends."""
    if len(lists) != len(nodes) or not all(isinstance(own, list) for own in lists):
        raise InputError("the adjacency is not one list for each node", _SHAPE, file=origin)
    done: set[tuple[Label, Label]] = set()
    for node, own in zip(nodes, lists, strict=True):
        for link in own:
            link = link if isinstance(link, dict) else {"id": link}
            if directed or (_value(link.get("id")), _value(node.get("id"))) not in done:
                yield link | {"source": node.get("id"), "target": link.get("id")}
        done.update((_value(node.get("id")), _value(link.get("id"))) for link in own if isinstance(link, dict))


def _edge(link: Any, index: int, origin: str) -> tuple[tuple[Any, Any], _Record]:
    record = _flat(link) if isinstance(link, dict) else {}
    for keys in _END_KEYS:
        if all(record.get(key) is not None for key in keys):
            # D3's simulation puts the nodes themselves in place of their ids.
            ends = [
                end.get("id", end.get("index")) if isinstance(end := record.pop(key), dict) else end for key in keys
            ]
            return (_value(ends[0]), _value(ends[1])), record
    raise InputError(f"edge {index} has no source or no target", _SHAPE, file=origin)


def _ids(nodes: list[_Record], ends: set[Any], origin: str) -> tuple[list[Any], dict[Any, Any]]:
    """The id of each node, and the id that an end stands for where links give positions."""
    places = list(range(len(nodes)))
    are_places = all(isinstance(end, int) and 0 <= end < len(nodes) for end in ends)
    key = next((key for key in _ID_KEYS if all(node.get(key) is not None for node in nodes)), None)
    if key is None and any("id" in node for node in nodes):
        place = next(place for place, node in enumerate(nodes) if node.get("id") is None)
        raise InputError(f"node {place} has no id", "give each node one", file=origin)
    if key is None:
        return places, {}
    ids = [_value(node[key]) for node in nodes]
    if key == "name" and are_places and not (ends and ends <= set(ids)):
        return places, {}
    for node in nodes if key != "name" else ():
        del node[key]
    if ends <= set(ids):
        return ids, {}
    by_text = {str(name): name_of(str(name), "text") for name in ids}  # one side may quote its numbers
    if len(by_text) == len(ids) and all(str(end) in by_text for end in ends):
        return list(by_text.values()), {end: by_text[str(end)] for end in ends}
    if are_places and not any(isinstance(name, int) for name in ids):
        note(f"{origin}: the edges' ends are not ids, and were read as positions in the list of nodes")
        return ids, dict(enumerate(ids))
    return ids, {}


def _flat(record: _Record) -> _Record:
    """With the attributes that some programs keep one level down."""
    flat = dict(record)
    for key in ("data", "attributes", "metadata", "properties"):
        if isinstance(flat.get(key), dict):
            flat = flat.pop(key) | flat
        elif key in flat and flat[key] is None:
            del flat[key]
    return flat


def _value(value: Any) -> Label:
    """JSON has a list where NetworkX had a tuple."""

    def as_tuples(item: Any) -> Any:
        return tuple(map(as_tuples, item)) if isinstance(item, list) else item

    return label_from_python(as_tuples(value))


def _is_true(value: Any) -> bool:
    return str(value).lower() in ("true", "1")
