"""Patterns that a graph has far more often than chance would give it. docs/discover.md gives the method."""
