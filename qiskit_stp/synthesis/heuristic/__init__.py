"""Targets that are too wide to prove."""
