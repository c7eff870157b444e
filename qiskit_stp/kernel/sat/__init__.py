"""The SAT kernel, alone or racing the search."""
