"""A result's first patterns, drawn in a notebook."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape

from fsm.output.drawing import colours_of, draw
from fsm.output.words import support_text
from fsm.patterns import FrequentPattern


def gallery(patterns: Sequence[FrequentPattern], summary: str, has_more: bool) -> str:
    colours = colours_of(patterns)
    figures = "".join(
        f'<figure style="margin:0;text-align:center">{draw(pattern, pattern.pivot, colours)}'
        f"<figcaption>id {pattern.id}, support {escape(support_text(pattern))}</figcaption></figure>"
        for pattern in patterns
    )
    shown = f" The first {len(patterns)}:" if has_more else ""
    return (
        f"<div><p><b>MiningResult</b>: {escape(summary)}.{shown}</p>"
        f'<div style="display:flex;flex-wrap:wrap;align-items:flex-end;gap:16px">{figures}</div></div>'
    )
