"""What users ask of a spec: simulations, claims, conflicts, envisionments and warnings."""
