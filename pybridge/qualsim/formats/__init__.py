"""Readers of what is not a spec: results and static networks."""
