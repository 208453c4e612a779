"""How recordings correct a model: the default method, and the published ones."""
