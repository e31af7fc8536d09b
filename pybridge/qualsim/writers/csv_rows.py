"""Simulations as CSV."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Mapping, Sequence

from qualsim.results.answers import FRAME_COLUMNS
from qualsim.results.verdicts import Qualification
from qualsim.simulation.states import COLUMNS, Simulation


def _cell(value: object) -> object:
    """A spreadsheet would run `=1+1`. An apostrophe keeps it text; the relation `=` needs none."""
    risky = (
        isinstance(value, str)
        and len(value) > 1
        and value.lstrip().startswith(("=", "+", "-", "@"))
    )
    return f"'{value}" if risky else value


def table_text(
    header: Sequence[str] | None, rows: Iterable[Mapping[str, object]], number: int | None
) -> str:
    """With a `number`, a first column says which of several simulations each row is of."""
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\r\n")
    if header:
        writer.writerow(map(_cell, header if number is None else ["simulation", *header]))
    for row in rows:
        writer.writerow(map(_cell, row.values() if number is None else [number, *row.values()]))
    return output.getvalue()


def csv_text(simulation: Simulation | None, header: bool = True, number: int | None = None) -> str:
    """The rows of `records`, behind the simulation's number if it is one of several."""
    return table_text(
        COLUMNS if header else None, simulation.records() if simulation else (), number
    )


def frames_text(answer: Qualification) -> str:
    return table_text(FRAME_COLUMNS, answer.records(), None)
