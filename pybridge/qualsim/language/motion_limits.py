"""What `speed`, `acceleration`, `heading` and `duration` say."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple, TypeAlias

from qualsim.base.decimals import decimal_text
from qualsim.base.errors import InputError, Place
from qualsim.language.quantities import check_range

Range: TypeAlias = tuple[Fraction, Fraction]
_HALF_TURN = 180


def _range_text(ends: Range) -> str:
    return "..".join(map(decimal_text, ends))


class AxisLimit(NamedTuple):
    """The ranges of a velocity or an acceleration, on x and on y."""

    x: Range
    y: Range

    def text(self) -> str:
        return f"{_range_text(self.x)} by {_range_text(self.y)}"


class LengthLimit(NamedTuple):
    """The greatest length of a velocity or an acceleration."""

    most: Fraction

    def text(self) -> str:
        return decimal_text(self.most)


class HeadingLimit(NamedTuple):
    """The directions of travel, in degrees anticlockwise from +x."""

    low: Fraction
    high: Fraction

    def text(self) -> str:
        return _range_text((self.low, self.high))


class DurationLimit(NamedTuple):
    """In seconds."""

    least: Fraction
    most: Fraction | None

    def text(self) -> str:
        return f"{decimal_text(self.least)}..{'' if self.most is None else decimal_text(self.most)}"


Limit: TypeAlias = AxisLimit | LengthLimit | HeadingLimit | DurationLimit


def box_limit(
    kind: str, first: Fraction | Range, second: Fraction | Range | None, place: Place | None
) -> Limit:
    """From the numbers after the colon of `speed`, `acceleration` or `heading`."""
    for numbers in (first, second):
        if isinstance(numbers, tuple):
            check_range(*numbers, place)
    if kind == "heading":
        if second is not None or not isinstance(first, tuple):
            raise InputError("a heading is one range of degrees, as in -10..10", place)
        if first[1] - first[0] >= _HALF_TURN:
            raise InputError(f"a heading's range must be under {_HALF_TURN} degrees wide", place)
        return HeadingLimit(*first)
    if isinstance(first, tuple) and isinstance(second, tuple):
        return AxisLimit(first, second)
    if isinstance(first, tuple) or second is not None:
        message = f"write a range for x and one for y, as in `{kind} a: 0..4 by 0..0`, "
        raise InputError(f"{message}or the greatest length alone, as in `{kind} a: 4`", place)
    if first < 0:
        raise InputError(f"the greatest {kind} cannot be below zero", place)
    return LengthLimit(first)


def duration_limit(least: Fraction, most: Fraction | None, place: Place | None) -> DurationLimit:
    if least < 0:
        raise InputError("a duration cannot be below zero", place)
    if most is not None:
        check_range(least, most, place)
    return DurationLimit(least, most)
