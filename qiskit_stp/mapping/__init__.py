"""Layout and routing on gate records."""
