"""The ``qiskit-stp`` command. Its flags are public; its modules are not."""
