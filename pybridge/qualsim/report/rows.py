"""Simulations as CSV."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Mapping, Sequence

from qualsim.logic.simulation import COLUMNS, Simulation
from qualsim.results import FRAME_COLUMNS, Qualification


def _cell(value: object) -> object:
    """A spreadsheet would run `=1+1`. An apostrophe keeps it text; the relation `=` needs none."""
    risky = (
        isinstance(value, str)
        and len(value) > 1
        and value.lstrip().startswith(("=", "+", "-", "@"))
    )
    return f"'{value}" if risky else value


def _text(
    header: Sequence[str] | None, rows: Iterable[Mapping[str, object]], number: int | None
) -> str:
    output, before = io.StringIO(), number is not None
    writer = csv.writer(output, lineterminator="\r\n")
    if header:
        writer.writerow([*["simulation"] * before, *map(_cell, header)])
    writer.writerows([*[number] * before, *map(_cell, row.values())] for row in rows)
    return output.getvalue()


def csv_text(simulation: Simulation | None, header: bool = True, number: int | None = None) -> str:
    """The rows of `records`, behind the simulation's number if it is one of several."""
    return _text(COLUMNS if header else None, simulation.records() if simulation else (), number)


def tracks_text(
    simulation: Simulation, frames: int, header: bool = True, number: int | None = None
) -> str:
    """The rows of `tracks`, likewise."""
    rows = simulation.tracks(frames)
    return _text(list(rows[0]) if header else None, rows, number)


def frames_text(answer: Qualification) -> str:
    return _text(FRAME_COLUMNS, answer.records(), None)
