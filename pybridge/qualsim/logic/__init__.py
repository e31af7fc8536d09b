"""Grounding, and shared formulas in negation normal form."""
