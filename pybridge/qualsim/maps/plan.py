"""A floor plan as its file has it, and the same in the spec's units."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from qualsim.base import limits
from qualsim.base.errors import InputError, quoted

Ends = tuple[Fraction, Fraction]


class Rectangle(NamedTuple):
    """From the page's top left corner, with y downwards. It is a member of the `sets`."""

    name: str
    left: float
    top: float
    right: float
    bottom: float
    sets: tuple[str, ...] = ()


@dataclass
class Plan:
    file: str
    width: float
    height: float
    rectangles: list[Rectangle] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    promised_sets: tuple[str, ...] = ()  # They exist even if they are empty.

    def boxes(self, width: Fraction | None) -> dict[str, tuple[Ends, Ends]]:
        """From the bottom left corner, to a thousandth."""
        scale, found = (width or Fraction(self.width)) / Fraction(self.width), {}
        if not self.rectangles:
            raise InputError("; ".join(["the map has no rectangle", *self.warnings[:3]]), self.file)
        for name, left, top, right, bottom, _ in self.rectangles:
            edges = left, right, self.height - bottom, self.height - top
            west, east, south, north = (round(Fraction(edge) * scale, 3) for edge in edges)
            if name in found:
                raise InputError(f"two rectangles are called {quoted(name)}", self.file)
            if west == east or south == north:
                raise InputError(
                    f"at this width, {quoted(name)} is under a thousandth thick", self.file
                )
            if max(map(abs, (west, east, south, north))) >= 10**limits.DIGITS:
                raise InputError(
                    f"{quoted(name)} passes the limit of {limits.DIGITS} digits", self.file
                )
            found[name] = (west, east), (south, north)
        return found

    def sets(self) -> dict[str, list[str]]:
        members: dict[str, list[str]] = {name: [] for name in self.promised_sets}
        for rectangle in self.rectangles:
            for name in dict.fromkeys(rectangle.sets):
                members.setdefault(name, []).append(rectangle.name)
        return members
