"""From nodes to gates on one and two qubits."""
