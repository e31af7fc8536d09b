"""Output for other programs: CSV, DOT, Prolog and DIMACS."""
