"""Use how a circuit starts, and what is read at its end."""
