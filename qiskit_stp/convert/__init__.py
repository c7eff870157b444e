"""From a DAG to gate records and back: gate names and unbound angles."""
