"""States and simulations: what a search finds, and what the trace checker judges."""
