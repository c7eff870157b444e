"""The exact search for a window, which compiled code calls."""
