"""Listing and counting the embeddings of one query, and graph simulation."""
