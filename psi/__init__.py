"""Graphs and matching. Internal to psimine: the public names are those of `fsm`."""
