"""Where results go, and the formats that mined patterns are written in."""

from fsm.output.destination import format_for, open_output
from fsm.output.writers import PATTERN_FORMATS, pattern_writer

__all__ = ["PATTERN_FORMATS", "format_for", "open_output", "pattern_writer"]
