"""Bounded model checking: iterative deepening, with the proofs beside it."""
