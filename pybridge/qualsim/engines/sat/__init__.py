"""The engine on CaDiCaL."""
