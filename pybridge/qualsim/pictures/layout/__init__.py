"""Exact shapes that have the relations of a simulation without boxes."""
