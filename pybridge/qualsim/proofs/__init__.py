"""Proofs that no simulation of any length exists. docs/proofs.md argues that each is sound."""
