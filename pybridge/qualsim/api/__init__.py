"""One function for each command. `qualsim` exports them."""
