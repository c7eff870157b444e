"""The pass and the plugins. Every ``transpile`` imports this package, so it imports nothing."""
