"""Switches for the pruning rules; see rules.pxd."""
