"""Recorded tracks: reading them, checking them against a spec, and playing them."""
