"""The note for a run that has no size limit and may never end."""

from __future__ import annotations

from time import monotonic

from fsm.mining.request import Request
from psi.errors import note

LONG_PATTERN = 6  # edges
SLOW_SECONDS = 3.0  # without getting to a larger size


class Slowdown:
    def __init__(self, request: Request) -> None:
        self._may_note = request.max_vertices is None and request.max_edges is None
        self._edges, self._since = 0, 0.0

    def watch(self, edges: int) -> None:
        """Call it often, with the size of the patterns being counted."""
        if edges > self._edges:
            self._edges, self._since = edges, monotonic()
        if self._may_note and self._edges >= LONG_PATTERN and monotonic() - self._since >= SLOW_SECONDS:
            self._may_note = False
            note(
                f"patterns have grown to {self._edges} edges and mining has slowed down; "
                "limit their size with --max-vertices, or let `fsm discover` pick out the notable ones"
            )
