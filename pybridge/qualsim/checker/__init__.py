"""The independent trace checker. It imports nothing of the encoding, so that it can judge it."""
