"""Set-up, diagnosis and the shipped examples."""
