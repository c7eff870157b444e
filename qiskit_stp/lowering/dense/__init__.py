"""Circuits for vectors and matrices: by their structure, by fits, and by splitting."""
