"""One self-contained HTML page of mined patterns. The page holds them as data, and builds only the cards in view."""

from __future__ import annotations

import base64
import gzip
import hashlib
import json
import os
from collections import Counter
from html import escape
from pathlib import Path
from string import Template
from typing import Any

from fsm.output.drawing import colours_of, draw
from fsm.output.saved import UNRECORDED
from fsm.output.words import without_edge_labels, word
from fsm.patterns import FrequentPattern
from fsm.results import MiningResult
from psi.display import printable, vertex_names
from psi.pattern import Label

MOST_LISTED = 50  # of each pattern's examples, graphs and images; the results file has the rest


def render_report(result: MiningResult, title: str) -> str:
    colours = colours_of(result)
    numbers = {label: number for number, label in enumerate(colours)}
    uses = Counter(label for pattern in result for label in set(pattern.vertices))
    edge_labels = {label for pattern in result for *_, label in pattern.edges}
    shared = edge_labels.pop() if len(edge_labels) == 1 else None  # on every edge, so it is said once
    data = {
        "labels": [{"text": _label(label), "colour": colour, "uses": uses[label]} for label, colour in colours.items()],
        "patterns": [_card(pattern, colours, numbers, shared is None) for pattern in result],
    }
    page, style, script = (
        Path(__file__).with_name(f"page.{kind}").read_text("utf-8") for kind in ("html", "css", "js")
    )
    return Template(page).substitute(
        title=escape(printable(os.path.basename(title.rstrip("/")))),
        facts="".join(f"<li>{escape(printable(fact))}</li>" for fact in _facts(result, shared)),
        notice=_notice(result),
        style=style,
        script=script,
        script_hash=_base64(hashlib.sha256(script.encode()).digest()),
        data=_base64(gzip.compress(json.dumps(data).encode(), 6, mtime=0)),  # drawings repeat themselves a great deal
    )


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode()


def _label(label: Label) -> str:
    return "no label" if label is None else printable(str(label))


def _card(
    pattern: FrequentPattern, colours: dict[Label, str], numbers: dict[Label, int], labels_edges: bool
) -> dict[str, Any]:
    """Ids become text, since JavaScript rounds large integers."""
    return {
        "id": pattern.id,
        "parent": pattern.parent,
        "support": pattern.support,
        "exact": pattern.exact,
        "pivot": pattern.pivot,
        "names": vertex_names(pattern),
        "labels": [numbers[label] for label in pattern.vertices],
        "edges": len(pattern.edges),
        "text": str(pattern),
        "svg": draw(pattern if labels_edges else without_edge_labels(pattern), pattern.pivot, colours),
        "examples": [list(map(word, example)) for example in (pattern.examples or ())[:MOST_LISTED]],
        "nodes": [_listing(images) for images in pattern.nodes or ()],
        "graphs": None if pattern.graphs is None else _listing(pattern.graphs),
    }


def _listing(names: tuple[Any, ...]) -> str:
    rest = len(names) - MOST_LISTED
    return ", ".join(map(word, names[:MOST_LISTED])) + (f" and {rest:,} more" if rest > 0 else "")


def _facts(result: MiningResult, shared_label: Label) -> list[str]:
    description = result.description
    facts = [f"{len(result):,} pattern{'s' * (len(result) != 1)}"]
    if description.get("support") is not None:
        facts.append(f"support ≥ {description['support']}")
    if result:
        facts.append("directed" if result[0].directed else "undirected")
    if shared_label is not None:
        facts.append(f"every edge is labelled {shared_label}")
    options = description.get("options")
    for name, value in options.items() if isinstance(options, dict) else ():
        if (name, value) == ("min_edges", 1):
            continue
        text = ", ".join(map(str, value)) if isinstance(value, list | tuple) else value
        facts.append(name.replace("_", " ") + ("" if value is True else f": {text}"))
    return facts + ["complete"] * result.complete


def _notice(result: MiningResult) -> str:
    reason = escape(printable(result.reason))
    if result.reason == UNRECORDED:
        return '<p id="notice">The results file does not record whether its run was complete.</p>'
    if not result.complete:
        return f'<p id="notice" class="warning"><b>Incomplete:</b> {reason}. Other patterns may be frequent too.</p>'
    return f'<p id="notice">{reason}</p>' if reason else ""
