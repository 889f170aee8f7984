"""Tilehouse on Spark."""

from .registration import register

__all__ = ["register"]
