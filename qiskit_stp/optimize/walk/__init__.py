"""Walks over the exact windows of a part."""
