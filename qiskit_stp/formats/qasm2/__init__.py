"""OpenQASM 2, in and out."""
