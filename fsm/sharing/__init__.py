"""Shared evaluation, after MSQ (Hao and Lai): count a batch of queries from the parts that they have in common."""
