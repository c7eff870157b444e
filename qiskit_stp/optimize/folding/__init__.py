"""Merge rotations that stand apart."""
