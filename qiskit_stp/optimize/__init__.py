"""The optimizer, on flat gate arrays. Nothing here knows Qiskit."""
