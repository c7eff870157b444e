"""Lower bounds on the gates that a residual still needs, and the moves that they rule out."""
