"""The specification language: syntax, parser, name checks, and specs built in Python."""

from qualsim.language import printer  # noqa: F401  It gives each formula its `repr`.
