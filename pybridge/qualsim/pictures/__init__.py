"""Coordinates for a simulation, and the figures and pages that show them."""
