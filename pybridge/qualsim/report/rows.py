"""Simulations as CSV."""

from __future__ import annotations

import csv
import io

from qualsim.logic.simulation import COLUMNS, Simulation


def _cell(value: object) -> object:
    """A spreadsheet would run `=1+1`. An apostrophe keeps it text; the relation `=` needs none."""
    risky = (
        isinstance(value, str)
        and len(value) > 1
        and value.lstrip().startswith(("=", "+", "-", "@"))
    )
    return f"'{value}" if risky else value


def csv_text(simulation: Simulation | None, header: bool = True, number: int | None = None) -> str:
    """The rows of `records`, behind the simulation's number if it is one of several."""
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\r\n")
    if header:
        writer.writerow([*["simulation"][: number is not None], *COLUMNS])
    for record in simulation.records() if simulation else ():
        writer.writerow([*[number][: number is not None], *map(_cell, record.values())])
    return output.getvalue()
