"""Exact frequent subgraph mining and subgraph matching."""
