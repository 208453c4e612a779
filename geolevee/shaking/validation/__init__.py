"""How well a method predicts stations that it has not seen."""
