"""Formulas in negation normal form, and the independent trace checker."""
