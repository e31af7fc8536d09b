"""Results as text, CSV and DOT, and networks as Prolog and DIMACS."""
