"""Which recordings count, and which places belong to their stations."""
