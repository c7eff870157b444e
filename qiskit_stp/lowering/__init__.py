"""The wide gates that a user wrote, as small ones: controls, spare qubits and matrices."""
