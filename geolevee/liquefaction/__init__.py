"""Screening level ground for liquefaction, at borings and along levees."""
