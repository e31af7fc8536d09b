"""Timed simulations in the formats of simulators."""
