"""A file for each command: its steps in order, and its result. Every door runs them."""
