"""How much a count must establish; see goals.pxd."""
