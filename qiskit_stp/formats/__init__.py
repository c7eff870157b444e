"""OpenQASM 2, OpenQASM 3 and QPY: from bytes to circuits, and back."""
