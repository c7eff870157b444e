"""Exact synthesis on packed words. Nothing here knows circuits or angles."""
