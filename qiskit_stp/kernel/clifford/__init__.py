"""The exact search for Cliffords, up to one-qubit gates. docs/cliffords.md has the reasons."""
