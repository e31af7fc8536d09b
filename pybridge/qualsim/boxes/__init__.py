"""Boxes on a map: their offsets as constraints, and exact coordinates for a solution."""
