"""One module a format, with `opening(directed)` and `entry(pattern)`, which give text, and any `CLOSING` text."""
