"""The findings as one self-contained HTML page. It has no script."""

from __future__ import annotations

import os
from collections.abc import Mapping
from html import escape
from pathlib import Path
from string import Template
from typing import Any

from fsm.findings import Finding, findings_of
from fsm.output.drawing import colours_of, draw
from fsm.output.words import chance_text, figure, without_edge_labels
from fsm.report.sentences import comparison, headline
from fsm.results import MiningResult
from psi.display import printable, vertex_names
from psi.pattern import Pattern

BAR_LEFT, BAR_WIDTH = 74, 140  # pixels
MOST_EXAMPLES = 50


def render_findings(result: MiningResult) -> str:
    page, *styles = (
        Path(__file__).with_name(name).read_text("utf-8") for name in ("findings.html", "page.css", "findings.css")
    )
    findings, description = findings_of(result), result.description
    colours, shares_label = colours_of(findings), description["uniform_edge_label"]
    facts = [
        f"{len(findings)} finding{'s' * (len(findings) != 1)}",
        "directed" if description["directed"] else "undirected",
    ]
    facts += [f"{description['vertices']:,} vertices", f"{description['edges']:,} edges"]
    if shares_label and findings and (label := findings[0].edges[0][2]) is not None:
        facts.append(f"every edge is labelled {label}")
    return Template(page).substitute(
        title=_text(os.path.basename(description["graph"].rstrip("/"))),
        style="".join(styles),
        facts="".join(f"<li>{_text(fact)}</li>" for fact in facts),
        notice=_notice(result),
        findings="\n".join(_article(finding, colours, shares_label) for finding in findings),
        searched=_text(description["searched"]),
        options=_text(", ".join(f"{name.replace('_', ' ')} {_value(v)}" for name, v in description["options"].items())),
    )


def render_for_notebook(result: MiningResult) -> str:
    """In a frame, which keeps the page's styles and the notebook's apart."""
    height = min(200 + 260 * len(result), 720)
    return f'<iframe sandbox srcdoc="{escape(render_findings(result))}" style="width:100%;height:{height}px"></iframe>'


def _text(text: object) -> str:
    return escape(printable(str(text)))


def _value(option: object) -> str:
    return " and ".join(map(str, option)) if isinstance(option, tuple) else str(option)


def _notice(result: MiningResult) -> str:
    if not result.complete:
        advice = "These findings hold, but better ones may be missing."
        return f'<p id="notice" class="warning"><b>Incomplete:</b> {_text(result.reason)}. {advice}</p>'
    return f'<p id="notice">{_text(result.reason.capitalize())}.</p>' if result.reason else ""


def _article(finding: Finding, colours: Mapping[Any, str], shares_label: bool) -> str:
    shown = without_edge_labels(finding) if shares_label else finding
    figures = [("Pattern", draw(shown, None, colours))]
    if finding.examples:
        names = [_Name(image) for image in finding.examples[0]]
        own_colours: dict[Any, str] = {
            name: colours[label] for name, label in zip(names, finding.vertices, strict=True)
        }
        figures.append(("Example", draw(Pattern(tuple(names), shown.edges, shown.directed), None, own_colours)))
    drawings = "".join(f"<figure>{svg}<figcaption>{caption}</figcaption></figure>" for caption, svg in figures)
    verdict = f"<b>{figure(finding.ratio)} times</b> the support" if finding.expected else "<b>Never seen</b>"
    return (
        f'<article class="finding" id="finding-{finding.id}"><div class="words">'
        f'<h2><span class="rank">#{finding.id}</span>{_text(headline(shown))}</h2>'
        f"<p>{_text(comparison(finding))}</p>{_bars(finding)}"
        f'<p class="verdict">{verdict} by chance, p ≤ {finding.p_value:.1g}</p>'
        f"<details><summary>Query and examples</summary><code>{_text(finding)}</code>{_examples(finding)}</details>"
        f'</div><div class="figures">{drawings}</div></article>'
    )


class _Name(str):
    """A caption that is equal only to itself, so that namesakes keep their own colours."""

    __slots__ = ()
    __eq__, __hash__ = object.__eq__, object.__hash__


def _bars(finding: Finding) -> str:
    """The support and, with two standard deviations on each side, the support by chance."""
    scale = BAR_WIDTH / max(finding.support, finding.expected + 2 * finding.spread)
    low, high = (BAR_LEFT + max(finding.expected + side * 2 * finding.spread, 0) * scale for side in (-1, 1))
    chance = chance_text(finding.expected, finding.spread)
    return (
        f'<svg class="bars" width="310" height="44" role="img">'
        f"<title>Support {finding.support:,}, and {chance} by chance</title>"
        f'<text y="14">support</text><text y="36">by chance</text>'
        f'<rect class="observed" x="{BAR_LEFT}" y="2" width="{finding.support * scale:.1f}" height="16" rx="2"/>'
        f'<rect x="{BAR_LEFT}" y="24" width="{max(finding.expected * scale, 1):.1f}" height="16" rx="2"/>'
        f'<path d="M{low:.1f} 28v8m0 -4H{high:.1f}m0 -4v8"/>'
        f'<text class="observed" x="{BAR_LEFT + finding.support * scale + 6:.0f}" y="14">{finding.support:,}</text>'
        f'<text x="{high + 6:.0f}" y="36">{chance}</text></svg>'
    )


def _examples(finding: Finding) -> str:
    if not finding.examples:
        return ""
    header = "".join(f"<th>{name}</th>" for name in vertex_names(finding))
    rows = ("".join(f"<td>{_text(image)}</td>" for image in example) for example in finding.examples[:MOST_EXAMPLES])
    return f'<div class="scroll"><table>{"".join(f"<tr>{row}</tr>" for row in (header, *rows))}</table></div>'
