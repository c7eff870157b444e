"""New angles, by fits on a topology."""
