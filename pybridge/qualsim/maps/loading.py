"""Tells the two kinds of map apart."""

from __future__ import annotations

import os
from pathlib import Path

from qualsim.base import limits, reading
from qualsim.base.errors import InputError, Place, Source, quoted
from qualsim.maps.grid import grid_plan
from qualsim.maps.plan import Plan


def load_plan(written: str, folder: Path, place: Place | None) -> Plan:
    path = reading.locate(folder, written)
    if not os.path.isfile(path):
        raise InputError(f"there is no map {quoted(path)}", place)
    source = reading.read_raw(path, limits.DATA_BYTES)
    if not source.text.strip():
        raise InputError("the map is empty", source.name)
    if source.text.lstrip().startswith("<"):
        from qualsim.maps.drawing import drawn_plan

        return drawn_plan(source)
    return grid_plan(Source(source.name, reading.clean(source.text)))
