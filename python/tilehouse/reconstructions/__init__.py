"""Reconstructions: their records, their arrays, and the runs that make them."""
