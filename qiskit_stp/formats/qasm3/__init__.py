"""OpenQASM 3, in and out."""
