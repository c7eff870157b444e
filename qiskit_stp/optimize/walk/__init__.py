"""Walks over the exact windows of a block."""
