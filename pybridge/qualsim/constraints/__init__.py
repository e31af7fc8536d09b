"""Presolve, and the translations of a spec into an engine-neutral constraint network."""
