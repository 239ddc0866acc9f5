"""The compiled half of shared evaluation: comparing queries, caching their parts in tries, and joining those."""
