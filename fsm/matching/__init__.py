"""Embeddings of queries, listed or counted on a pool of workers, and graph simulation."""
