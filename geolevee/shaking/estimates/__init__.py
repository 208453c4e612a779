"""The one prediction routine, and its layers, grids and simulations."""
