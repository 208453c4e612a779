"""A whole run: how it is written, summarised and opened again."""
