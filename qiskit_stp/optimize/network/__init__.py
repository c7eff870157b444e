"""Whole stretches, resynthesized as Pauli rotations and a closing Clifford."""
