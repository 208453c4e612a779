"""The agencies' online services: the only code that opens a connection."""
