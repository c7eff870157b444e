"""The depth-first search for up to 16 qubits, and its bounds."""
