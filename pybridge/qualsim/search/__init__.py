"""What drives the engines: deepening, proofs, claims, conflicts and envisionments."""
