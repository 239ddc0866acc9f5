"""The public calls. Each checks its arguments, prepares the graph, and hands the work to a pool."""
