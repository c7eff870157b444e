"""``qiskit-stp synth``: one target, given as text or in a file."""
