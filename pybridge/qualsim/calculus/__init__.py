"""Qualitative calculi: their tables, their geometry and their file formats."""
