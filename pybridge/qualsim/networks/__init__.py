"""Static constraint networks: algebraic closure, backtracking, and their files."""
