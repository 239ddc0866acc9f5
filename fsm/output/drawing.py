"""A pattern as SVG. Points are complex numbers, in pixels."""

from __future__ import annotations

import cmath
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from html import escape
from itertools import pairwise

from fsm.output.placement import place
from psi.display import printable, vertex_names
from psi.pattern import Label, Pattern, QueryEdge, QueryLabel, as_shown, goes_either_way

RADIUS = 12
LETTER_WIDTH = 7  # an estimate, for leaving room
LONGEST_CAPTION = 18
PARALLEL_GAP = 19
INK, LINE, UNLABELLED = "#1f2933", "#8793a1", "#d9dee4"
PALETTE = ("#8ec1f0", "#ffbe7d", "#94d8a2", "#f5a0a8", "#c6b0ee", "#f3df7a", "#86dad8", "#d3b59c", "#f3b4e2", "#c3d67c")


def colours_of(patterns: Iterable[Pattern]) -> dict[Label, str]:
    """A light colour for each vertex label, commonest first."""
    colours: dict[Label, str] = {}
    for rank, (label, _) in enumerate(Counter(as_shown(label) for p in patterns for label in p.vertices).most_common()):
        spare = f"hsl({rank * 137.5 % 360:.0f},55%,{64 + rank % 3 * 9}%)"  # the golden angle keeps hues apart
        colours[label] = UNLABELLED if label is None else PALETTE[rank] if rank < len(PALETTE) else spare
    return colours


def draw(pattern: Pattern, pivot: int | None = None, colours: Mapping[Label, str] | None = None) -> str:
    """One <svg> element with no ids, styles or scripts, so that any number can share a page."""
    colours = colours or colours_of([pattern])
    bundles: dict[tuple[int, int], list[QueryEdge]] = defaultdict(list)
    for edge in pattern.edges:
        if edge[0] != edge[1]:
            bundles[min(edge[:2]), max(edge[:2])].append(edge)
    longest = max((len(_shorten(label)) for _, _, label in pattern.edges if label is not None), default=0)
    edge_length = max(58, longest * LETTER_WIDTH + 2 * RADIUS + 18 + 12 * pattern.directed)
    points = [point * edge_length for point in place(len(pattern.vertices), frozenset(bundles))]
    canvas = _Canvas()
    bearings: list[list[float]] = [[] for _ in points]
    for (low, high), bundle in bundles.items():
        along = (points[high] - points[low]) / (abs(points[high] - points[low]) or 1)
        for lane, (source, target, label) in enumerate(bundle):
            bulge = along * 1j * PARALLEL_GAP * (lane - (len(bundle) - 1) / 2)
            control = (points[low] + points[high]) / 2 + 2 * bulge
            for end in (low, high):
                bearings[end].append(cmath.phase(control - points[end]))
            has_arrow = pattern.directed and not goes_either_way(label)
            canvas.edge(points[source], points[target], control, as_shown(label), has_arrow)
    for v, (caption, name) in enumerate(zip(map(as_shown, pattern.vertices), vertex_names(pattern), strict=True)):
        canvas.vertex(points[v], name, colours[caption], v == pivot)
        if caption is not None:
            canvas.caption(points[v], _freest_direction(bearings[v]), caption)
    return canvas.svg()


def _freest_direction(bearings: list[float]) -> complex:
    """Below or above if no edge is near, since that keeps the drawing narrow; else the middle of the widest gap."""
    for direction in (1j, -1j):
        if all(math.sin(bearing) * direction.imag < 0.3 for bearing in bearings):
            return direction
    ordered = sorted(bearings)
    start, end = max(pairwise([*ordered, ordered[0] + math.tau]), key=lambda gap: gap[1] - gap[0])
    return cmath.rect(1, (start + end) / 2)


def _shorten(label: QueryLabel) -> str:
    text = printable(str(label))
    return text if len(text) <= LONGEST_CAPTION else text[: LONGEST_CAPTION - 1] + "…"


def _text(label: Label) -> str:
    short, whole = _shorten(label), printable(str(label))
    return escape(short) + ("" if short == whole else f"<title>{escape(whole)}</title>")


def _pair(point: complex) -> str:
    return f"{point.real:.1f} {point.imag:.1f}"


def _towards(start: complex, goal: complex, distance: float) -> complex:
    return start + (goal - start) * distance / (abs(goal - start) or 1)


class _Canvas:
    """Collects shapes by layer, and the corners of the room that they take."""

    def __init__(self) -> None:
        self.lines: list[str] = []
        self.arrows: list[str] = []
        self.edge_captions: list[str] = []
        self.vertices: list[str] = []
        self.corners: list[complex] = []

    def edge(self, source: complex, target: complex, control: complex, label: Label, directed: bool) -> None:
        start, end = _towards(source, control, RADIUS), _towards(target, control, RADIUS + directed)
        self.lines.append(f"M{_pair(start)}Q{_pair(control)} {_pair(end)}")
        if directed:
            back = _towards(end, control, 9) - end
            self.arrows.append(f"M{_pair(end)}l{_pair(back * (1 + 0.45j))}l{_pair(back * -0.9j)}z")
        apex = (start + end) / 4 + control / 2
        self._reserve(apex, 14 + 14j)
        if label is not None:
            upright = (math.degrees(cmath.phase(target - source)) + 90) % 180 - 90
            position = f"translate({_pair(apex)}) rotate({upright:.0f})"
            self.edge_captions.append(f'<text transform="{position}" y="-4">{_text(label)}</text>')

    def vertex(self, point: complex, name: str, colour: str, is_pivot: bool) -> None:
        centre = f'cx="{point.real:.1f}" cy="{point.imag:.1f}"'
        ring = f' stroke="{INK}" stroke-width="3"' if is_pivot else ""
        self.vertices.append(f'<circle {centre} r="{RADIUS}" fill="{colour}"{ring}/>')
        self._write(point, escape(name if len(name) <= 4 else name[:3] + "…"))
        self._reserve(point, (RADIUS + 2) * (1 + 1j))

    def caption(self, point: complex, direction: complex, label: Label) -> None:
        half = complex(len(_shorten(label)) * LETTER_WIDTH / 2, 6)
        sideways, upwards = (max(-1, min(1, 2 * part)) for part in (direction.real, direction.imag))
        centre = point + direction * (RADIUS + 3) + complex(sideways * half.real, upwards * half.imag)
        self._write(centre, _text(label), ' font-weight="600"')
        self._reserve(centre, half + 2)

    def svg(self) -> str:
        xs, ys = [c.real for c in self.corners] or [0], [c.imag for c in self.corners] or [0]
        left, top, width, height = min(xs) - 4, min(ys) - 4, max(xs) - min(xs) + 8, max(ys) - min(ys) + 8
        box = f"{left:.0f} {top:.0f} {width:.0f} {height:.0f}"
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0f}" height="{height:.0f}" viewBox="{box}" '
            f'font-family="system-ui,sans-serif" font-size="11" text-anchor="middle" fill="{INK}">'
            f'<rect x="{left:.0f}" y="{top:.0f}" width="100%" height="100%" rx="6" fill="#fff"/>'  # for dark notebooks
            f'<path d="{"".join(self.lines)}" fill="none" stroke="{LINE}" stroke-width="1.5"/>'
            f'<path d="{"".join(self.arrows)}" fill="#52606d"/>'
            f'<g fill="#52606d" stroke="#fff" stroke-width="2.5" paint-order="stroke">{"".join(self.edge_captions)}</g>'
            f"{''.join(self.vertices)}</svg>"
        )

    def _write(self, centre: complex, markup: str, attributes: str = "") -> None:
        self.vertices.append(f'<text x="{centre.real:.0f}" y="{centre.imag + 4:.0f}"{attributes}>{markup}</text>')

    def _reserve(self, centre: complex, half: complex) -> None:
        self.corners += [centre - half, centre + half]
