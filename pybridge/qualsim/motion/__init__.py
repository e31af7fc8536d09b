"""Motion in seconds: refutes a solution's story by linear programming, or gives it curves."""
