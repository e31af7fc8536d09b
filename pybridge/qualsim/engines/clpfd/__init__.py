"""The engine on SWI-Prolog's clpfd."""
