"""Searching a collection for the graphs that contain each query, and indexing it."""
