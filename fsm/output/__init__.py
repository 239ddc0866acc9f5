"""Where results go, and the formats that mined patterns are written in."""

from fsm.output.destination import format_for, open_output
from fsm.output.writers import PATTERN_FORMATS, PatternWriter

__all__ = ["PATTERN_FORMATS", "PatternWriter", "format_for", "open_output"]
