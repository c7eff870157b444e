"""A proof of equality at any width: rotations about Pauli products cancel, one by one."""
