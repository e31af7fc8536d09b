"""What a `box` line says of an object."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import Literal, NamedTuple, TypeAlias

from qualsim.base.decimals import decimal_text
from qualsim.base.errors import InputError, Place, quoted
from qualsim.calculus.calculus import Calculus

# What an aspect reads: both axes of the boxes, or one.
Reading: TypeAlias = Literal["boxes", "x", "y"]
_READINGS: dict[str | None, tuple[Reading, ...]] = {
    "rcc8": ("boxes",),
    "rcc5": ("boxes",),
    "cardinal": ("boxes",),
    "qtc-b": ("boxes",),
    "qtc-c": ("boxes",),
    "allen": ("x", "y"),
}


class Extent(NamedTuple):
    """A box's size on one axis, and its low end if it is fixed there."""

    size: Fraction
    low: Fraction | None = None

    def __str__(self) -> str:
        ends = (self.size,) if self.low is None else (self.low, self.low + self.size)
        return "..".join(map(decimal_text, ends))


Extents: TypeAlias = tuple[Extent, Extent]


def extent(numbers: Fraction | tuple[Fraction, Fraction], place: Place | None = None) -> Extent:
    """From a size, or from two ends."""
    if not isinstance(numbers, tuple):
        if numbers <= 0:
            raise InputError(f"a box's size must be above zero, not {decimal_text(numbers)}", place)
        return Extent(numbers)
    low, high = numbers
    if high <= low:
        fault = "is reversed" if high < low else "has a size of zero"
        raise InputError(f"the range {decimal_text(low)}..{decimal_text(high)} {fault}", place)
    return Extent(high - low, low)


def reading_of(word: str, calculus: Calculus, place: Place | None) -> Reading:
    """What follows `of`, if the calculus has that reading."""
    fitting = _READINGS.get(calculus.geometry, ())
    for reading in fitting:
        if str(word).lower() == reading:
            return reading
    if fitting:
        forms = " or ".join(f"'of {reading}'" for reading in fitting)
        raise InputError(f"{calculus.name} is read {forms}, not of {quoted(word)}", place)
    raise InputError(
        f"{calculus.name} has no reading on boxes; rcc8, rcc5, cardinal and qtc are 'of boxes', "
        "and allen is 'of x' or 'of y'",
        place,
    )


def fixed_boxes(boxes: Mapping[str, Extents]) -> list[str]:
    """Those that make up the map."""
    return [name for name, (x, y) in boxes.items() if x.low is not None and y.low is not None]
