"""Which graphs of a collection contain a query: the Light Filters, verification, and feature indexes."""
