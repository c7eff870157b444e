"""Benchmarks of the exact-synthesis kernel."""
