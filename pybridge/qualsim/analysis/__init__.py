"""The other questions about a spec: claims, conflicts, stories, envisionments and warnings."""
