"""How the package compiles: decorators, the cache, the first run, bit helpers and array types."""
