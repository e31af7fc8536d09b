"""The ways to print an answer, by the name of the flag that asks for each."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from qualsim.results.answers import Answer, Result


class Listing(NamedTuple):
    """Where an answer stands among those that one command prints, and how fine its tracks are."""

    is_first: bool = True
    number: int | None = None  # from 1, if several were asked for
    frames: int | None = None
    rate: float | None = None


def _text(answer: Answer, listing: Listing) -> str:
    return str(answer) if listing.is_first else f"\n{answer}"


def _json(answer: Answer, _listing: Listing) -> str:
    return answer.to_json()


def _csv(answer: Answer, listing: Listing) -> str:
    from qualsim.results.verdicts import Qualification
    from qualsim.writers import csv_rows

    if isinstance(answer, Qualification):
        return csv_rows.frames_text(answer)
    assert isinstance(answer, Result)
    return csv_rows.csv_text(answer.simulation, listing.is_first, listing.number)


def _tracks(answer: Answer, listing: Listing) -> str:
    from qualsim.writers import csv_rows

    assert isinstance(answer, Result)
    if answer.simulation is None:
        return ""
    rows = answer.simulation.tracks(listing.frames, rate=listing.rate)
    return csv_rows.table_text(list(rows[0]) if listing.is_first else None, rows, listing.number)


def _dot(answer: Answer, _listing: Listing) -> str:
    from qualsim.results.analyses import Envisionment

    assert isinstance(answer, Envisionment)
    return answer.to_dot()


class Format(NamedTuple):
    """One that is not `whole` has no room for a status, which must then be said beside it."""

    write: Callable[[Answer, Listing], str]
    whole: bool


FORMATS = {
    "text": Format(_text, whole=True),
    "json": Format(_json, whole=True),
    "csv": Format(_csv, whole=False),
    "tracks": Format(_tracks, whole=False),
    "dot": Format(_dot, whole=False),
}
