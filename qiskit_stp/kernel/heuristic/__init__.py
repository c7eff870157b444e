"""Circuits without a proof, for when a search cannot finish."""
