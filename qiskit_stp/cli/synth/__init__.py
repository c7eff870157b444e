"""``qiskit-stp synth``: one target, given as text."""
