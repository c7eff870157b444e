"""Solve for the one-qubit gates of a topology, numerically."""
