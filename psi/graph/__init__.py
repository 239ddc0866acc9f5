"""Graphs in memory: the table that readers produce, and the layout that searches use."""
