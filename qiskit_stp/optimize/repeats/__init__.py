"""A step that a circuit repeats is solved once."""
