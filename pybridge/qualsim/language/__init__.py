"""The specification language: syntax, parser, name checks, and specs built in Python."""
