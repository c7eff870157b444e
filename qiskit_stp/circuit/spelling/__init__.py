"""Which one-qubit Cliffords to write where, and which way round each entangler goes."""
