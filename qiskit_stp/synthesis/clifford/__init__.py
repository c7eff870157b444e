"""Cliffords: read one, bound it, find its entanglers, and write them as a circuit."""
