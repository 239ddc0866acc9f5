"""One GraphML document, with a <graph> for each pattern."""

import re
from html import escape

from fsm.output.formats.jsonl import encode
from fsm.patterns import OPTIONAL_FIELDS, FrequentPattern
from psi.display import printable
from psi.pattern import Label

CLOSING = "</graphml>\n"

_GRAPH_KEYS = {"parent": "long", "support": "long", "exact": "boolean"} | dict.fromkeys(OPTIONAL_FIELDS, "string")
_GRAPH_KEYS["pivot"] = "int"
_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")  # not even as character references


def opening(directed: bool) -> str:
    keys = [(name, "graph", name, kind) for name, kind in _GRAPH_KEYS.items()]
    keys += [("vertex_label", "node", "label", "string"), ("edge_label", "edge", "label", "string")]
    start = '<?xml version="1.0" encoding="UTF-8"?>\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    return start + "".join('  <key id="{}" for="{}" attr.name="{}" attr.type="{}"/>\n'.format(*key) for key in keys)


def entry(pattern: FrequentPattern) -> str:
    name = f"p{pattern.id}"  # node ids must be unique in the whole document
    lines = [f'  <graph id="{name}" edgedefault="{"directed" if pattern.directed else "undirected"}">']
    lines += [_data(key, encode(value)) for key in _GRAPH_KEYS if (value := getattr(pattern, key)) is not None]
    for v, label in enumerate(pattern.vertices):
        lines.append(f'<node id="{name}v{v}">{_data("vertex_label", label)}</node>')
    for u, v, label in pattern.edges:
        lines.append(f'<edge source="{name}v{u}" target="{name}v{v}">{_data("edge_label", label)}</edge>')
    return "\n    ".join(lines) + "\n  </graph>\n"


def _data(key: str, value: Label) -> str:
    if value is None:
        return ""
    text = escape(_NOT_XML.sub(lambda found: printable(found[0]), str(value)), quote=False)
    if not text.isprintable():
        text = "".join(letter if letter.isprintable() else f"&#{ord(letter)};" for letter in text)
    return f'<data key="{key}">{text}</data>'
