"""Gives an installed qualsim its clpfd engine, and finds that engine again."""
