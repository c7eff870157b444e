"""The entry points. Every ``transpile`` imports them, so they load numba only when they run."""
