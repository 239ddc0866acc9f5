"""The ways in which selection saves work. Like a `Rule`, each is switched off by its bit in `rules_off`."""

from __future__ import annotations

import math
from enum import IntFlag

from fsm.mining.request import Request
from fsm.running.control import Control

PATIENCE = 1 << 29  # in steps: a few seconds


class Shortcut(IntFlag):
    NONE = 0
    BEST_FIRST = 1 << 25  # --top counts by falling upper bound, and ends at the K-th pattern
    CONFINE = 1 << 26  # no pattern without the rarest required label, or without room for the others
    PRESUME = 1 << 27  # --maximal and --bounds-only count less of the patterns that an extension proves

    def after(self, stored: Shortcut) -> Shortcut:
        """Those with which to go on from a checkpoint. Only best first can take over from a run without it."""
        return self if self & Shortcut.BEST_FIRST and not stored else stored


def shortcuts_for(request: Request, rules_off: int) -> Shortcut:
    shortcuts = Shortcut.NONE
    if request.top and not request.maximal:
        shortcuts |= Shortcut.BEST_FIRST
    if request.require_labels:
        shortcuts |= Shortcut.CONFINE
    has_proofs = request.maximal or (request.bounds_only and request.max_vertices)
    if has_proofs and not (request.per_graph or request.induced):
        shortcuts |= Shortcut.PRESUME
    return Shortcut(int(shortcuts) & ~rules_off)


def patience(request: Request, control: Control) -> float:
    """How much counting a thread may put off by presuming patterns. None of them is reported until that is done."""
    if not request.max_vertices or request.max_patterns:
        return 0
    if request.maximal:
        return math.inf
    return PATIENCE if request.bounds_only and control.time_limit is None else 0
