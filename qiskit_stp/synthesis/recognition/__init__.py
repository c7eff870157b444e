"""From a matrix to a phase polynomial."""
