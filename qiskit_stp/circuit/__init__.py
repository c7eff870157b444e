"""Circuits as plain data: gate records, Paulis, tableaus and one-qubit Cliffords."""
