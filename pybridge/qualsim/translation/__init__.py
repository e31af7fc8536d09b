"""Presolve, and the translations of temporal rules into a constraint network."""
