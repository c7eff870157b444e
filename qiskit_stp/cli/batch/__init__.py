"""``qiskit-stp optimize``: which files go where, and what is recorded about them."""
