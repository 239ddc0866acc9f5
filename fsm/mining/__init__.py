"""The mining loop: candidates, support, scheduling and checkpoints."""
