"""A zone is a fixed polygon, which only recordings are checked against."""

from __future__ import annotations

from fractions import Fraction
from typing import TypeAlias

from qualsim.base.errors import InputError, quoted
from qualsim.language.syntax import place_of

Corners: TypeAlias = tuple[tuple[Fraction, Fraction], ...]


def check_polygon(name: str, corners: Corners) -> None:
    import shapely

    if len(set(corners)) < 3:
        raise InputError(f"the zone {quoted(name)} needs three corners at least", place_of(name))
    if not shapely.Polygon([(float(x), float(y)) for x, y in corners]).is_valid:
        message = (
            f"the edges of the zone {quoted(name)} cross or overlap; list its corners in order"
        )
        raise InputError(message, place_of(name))
