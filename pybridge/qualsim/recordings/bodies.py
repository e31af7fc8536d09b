"""From the numbers in an object's rows to its body in each frame: a box, turned or not, or a
point.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from qualsim.base import limits
from qualsim.base.bit_arrays import Array
from qualsim.base.decimals import decimal_text
from qualsim.language.boxes import Extent, Extents
from qualsim.language.zones import Corners
from qualsim.recordings.layout import Layout
from qualsim.recordings.series import NOTHING, Series
from qualsim.recordings.table import unit_of
from qualsim.recordings.values import Numbers

LENGTHS = (
    "x",
    "y",
    "left",
    "right",
    "bottom",
    "top",
    "width",
    "height",
    "length",
    "ahead",
    "aside",
)
X, Y, LENGTH, WIDTH, ANGLE = range(5)  # the numbers of a pose


class Body(NamedTuple):
    """On each axis, the two ends of its bounding box, exactly. If it is ever turned, `poses` has
    its centre, size and angle in degrees, as floats. `velocity` has vx and vy, if the file gives
    them.
    """

    x: Series
    y: Series
    poses: Series | None = None
    velocity: Series | None = None


class _Column(NamedTuple):
    """Exact lengths, with zero where they are not `known`."""

    values: Array
    known: Array


@dataclass(frozen=True)
class Conventions:
    """`anchor` is `centre`, `top-left`, `front`, or how far the centre lies ahead."""

    layout: Layout
    anchor: str | Fraction
    feet: bool
    places: int  # All lengths are whole numbers of halves of this decimal place.

    @property
    def scale(self) -> int:
        return int(2 * 10**self.places)


def _degrees(numbers: Mapping[str, Numbers], layout: Layout) -> Array | None:
    """From +x towards +y."""
    if numbers.keys() >= {"qx", "qy", "qz", "qw"}:
        x, y, z, w = (numbers[role].floats() for role in ("qx", "qy", "qz", "qw"))
        return np.array(np.degrees(np.arctan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)))
    for role, usual in (("heading", "deg"), ("yaw", "rad")):
        if role in numbers:
            angles = numbers[role].floats()
            if (unit_of(numbers[role].heading) or usual).startswith("rad"):
                angles = np.degrees(angles)
            return 90 - angles if layout.compass else angles
    return None


def _direction(degrees: Array) -> tuple[Array, Array]:
    """The cosine and the sine, exact at right angles."""
    radians, is_right = np.radians(degrees), degrees % 90 == 0
    cosine, sine = (np.where(is_right, np.rint(v), v) for v in (np.cos(radians), np.sin(radians)))
    return cosine, sine


class Bodies:
    """Makes bodies in the file's own coordinates."""

    def __init__(self, numbers: Mapping[str, Numbers], frames: Array, conventions: Conventions):
        self._numbers, self._frames, self._conventions = numbers, frames, conventions
        self._kind = np.int64 if conventions.places == limits.DECIMALS else object
        self._columns = {
            role: _Column(2 * own.scaled(conventions.places), ~np.isnan(own.floats()))
            for role, own in numbers.items()
            if role in LENGTHS
        }
        has_length = "length" in numbers or "length" in conventions.layout.columns
        self._sizes = ("length", "width") if has_length else ("width", "height")
        self._degrees = _degrees(numbers, conventions.layout)
        self.is_y_down = "top" in numbers or conventions.anchor == "top-left"
        if numbers.keys() >= {"top", "bottom"}:
            self.is_y_down = not (numbers["top"].floats() > numbers["bottom"].floats()).any()
        low, high = ("top", "bottom") if self.is_y_down else ("bottom", "top")
        self._roles = ("x", "left", "right"), ("y", low, high)
        self.points: list[str] = []

    def has_place(self, axis: int) -> bool:
        return any(role in self._columns for role in self._roles[axis])

    def reversed_edges(self) -> Array:
        """The rows in which a box ends before it starts."""
        wrong = np.zeros(len(self._frames), bool)
        for _, low, high in self._roles:
            if self._numbers.keys() >= {low, high}:
                wrong |= self._numbers[high].floats() < self._numbers[low].floats()
        return np.flatnonzero(wrong)

    def description(self) -> str:
        anchor, has = self._conventions.anchor, self._columns.keys()
        if not has & {"x", "y"}:
            text = "the file gives the edges of boxes" if has else "the file gives no places"
        elif "ahead" in has or isinstance(anchor, Fraction):
            ahead = f" {decimal_text(anchor)}" if isinstance(anchor, Fraction) else ""
            text = f"the centre lies{ahead} ahead of x and y"
        else:
            point = {"top-left": "top left corner", "front": "middle of the front"}
            text = f"x and y are the {point.get(anchor, anchor)}"
        text += ", y grows downwards" if self.is_y_down else ""
        if self._degrees is not None:
            text += ", and bodies turn with their heading"
        elif self._conventions.layout.facing or anchor not in ("centre", "top-left"):
            text += f", and all bodies face {self._conventions.layout.facing:g} degrees from +x"
        return text + (
            "; each box is the middle of its lower edge" if self._conventions.feet else ""
        )

    def _column(self, role: str, rows: Array) -> _Column:
        if role not in self._columns:
            return _Column(np.zeros(len(rows), self._kind), np.zeros(len(rows), bool))
        return _Column(self._columns[role].values[rows], self._columns[role].known[rows])

    def _exact(self, number: Fraction) -> int:
        return int(number * self._conventions.scale)

    def _size(self, axis: int, rows: Array, extent: Extent | None) -> _Column:
        """A size that is zero or missing gives way to the spec's. With none at all, it is zero."""
        size, known = self._column(self._sizes[axis], rows)
        if self._columns.keys() >= set(self._roles[axis][1:]):
            low, high = (self._column(role, rows) for role in self._roles[axis][1:])
            known = low.known & high.known
            size = np.where(known, high.values - low.values, 0).astype(self._kind)
        if extent is not None:
            size[size == 0] = self._exact(extent.size)
        return _Column(size, known | (extent is not None or not known.any()))

    def _centre(self, axis: int, rows: Array, size: _Column) -> _Column:
        """Of the point that the file gives, before any move along the heading."""
        centre, low, high = self._roles[axis]
        role = next((role for role in (centre, low, high) if role in self._columns), centre)
        is_low = role == low or (role == centre and self._conventions.anchor == "top-left")
        place, known = self._column(role, rows)
        side = 1 if is_low else -1 if role == high else 0
        return _Column(place + side * (size.values // 2), known & size.known)

    def _angles(self, rows: Array) -> Array:
        """A body with no heading in any row does not turn."""
        if self._degrees is None or np.isnan(self._degrees[rows]).all():
            return np.full(len(rows), float(self._conventions.layout.facing))
        return np.array(self._degrees[rows])

    def _times(self, lengths: Array, factors: Array) -> Array:
        """Exact where a factor is whole, and else rounded to the last place of a spec's numbers."""
        unit = 10 ** (self._conventions.places - limits.DECIMALS)
        rounded = np.rint((lengths // unit).astype(float) * factors).astype(np.int64)
        exact = lengths * np.rint(factors).astype(np.int64).astype(self._kind)
        return np.array(np.where(factors % 1 == 0, exact, rounded.astype(self._kind) * unit))

    def _placed(self, rows: Array, extents: Extents | None) -> Body:
        sizes = [self._size(axis, rows, extents[axis] if extents else None) for axis in (0, 1)]
        (x, has_x), (y, has_y) = (self._centre(axis, rows, sizes[axis]) for axis in (0, 1))
        length, width = sizes[0].values, sizes[1].values
        across, up, angles = length // 2, width // 2, self._angles(rows)
        anchor, ahead = self._conventions.anchor, self._column("ahead", rows).values
        if anchor == "front" or isinstance(anchor, Fraction):
            ahead = ahead + (self._exact(anchor) if isinstance(anchor, Fraction) else -across)
        aside = self._column("aside", rows).values
        if angles.any() or ahead.any() or aside.any():
            has_x = has_y = has_x & has_y & ~np.isnan(angles)
            cosine, sine = _direction(np.nan_to_num(angles))
            x = x + self._times(ahead, cosine) - self._times(aside, sine)
            y = y + self._times(ahead, sine) + self._times(aside, cosine)
            across, up = (
                self._times(across, abs(cosine)) + self._times(up, abs(sine)),
                self._times(across, abs(sine)) + self._times(up, abs(cosine)),
            )
        frames, poses = self._frames[rows], None
        if self._conventions.feet:
            y, across, up = y + (up if self.is_y_down else -up), 0 * across, 0 * up
        elif (angles[has_x] % 90).any():
            lengths = (
                np.stack([x, y, length, width], axis=1).astype(float) / self._conventions.scale
            )
            poses = Series(frames, np.column_stack([lengths, angles])).only(has_x)
        return Body(
            Series(frames, np.stack([x - across, x + across], axis=1)).only(has_x),
            Series(frames, np.stack([y - up, y + up], axis=1)).only(has_y),
            poses,
            self._velocity(rows, angles),
        )

    def _velocity(self, rows: Array, angles: Array) -> Series | None:
        if self._numbers.keys() >= {"vx", "vy"}:
            parts = [self._numbers[role].floats()[rows] for role in ("vx", "vy")]
        elif "speed" in self._numbers:
            parts = [self._numbers["speed"].floats()[rows] * part for part in _direction(angles)]
        else:
            return None
        values = np.stack(parts, axis=1)
        known = ~np.isnan(values).any(axis=1)
        return Series(self._frames[rows], values).only(known) if known.any() else None

    def _fixed(self, given: Series, low: Fraction, high: Fraction, every_frame: Array) -> Series:
        """Where the spec fixes a box, a row may still move it."""
        ends = np.array([self._exact(low), self._exact(high)], self._kind)
        values = np.broadcast_to(ends, (len(every_frame), 2))
        if len(given.frames) and (given.values != ends).any():
            values = values.copy()
            values[given.frames] = given.values
        return Series(every_frame, values)

    def body(self, name: str, rows: Array, extents: Extents | None, every_frame: Array) -> Body:
        body = self._placed(rows, extents)
        if extents is None and len(body.x.frames) and not np.diff(body.x.values).any():
            self.points.append(name)
        x, y = (
            own
            if not extent or extent.low is None
            else self._fixed(own, extent.low, extent.low + extent.size, every_frame)
            for own, extent in zip(body[:2], extents or (None, None), strict=True)
        )
        return body._replace(x=x, y=y)

    def zone(self, corners: Corners, every_frame: Array) -> Body:
        """Its bounding box."""
        xs, ys = zip(*corners, strict=True)
        return Body(*(self._fixed(NOTHING, min(own), max(own), every_frame) for own in (xs, ys)))
