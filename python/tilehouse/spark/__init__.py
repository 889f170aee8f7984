"""Tilehouse on Spark."""
