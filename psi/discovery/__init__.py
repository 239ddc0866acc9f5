"""The kernels of `fsm discover`: rewiring, the census of cycles and ears, and disjoint copies."""
