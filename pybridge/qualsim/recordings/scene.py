"""The bodies of a recording, and the relations and measures that they have in each frame."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from itertools import combinations, product

import numpy as np

from qualsim.base.bit_arrays import Array
from qualsim.calculus import semantics
from qualsim.calculus.calculus import Calculus
from qualsim.calculus.qtc import SIGN_COUNTS
from qualsim.language.measures import LINEAR, Measure, Threshold
from qualsim.language.zones import Corners
from qualsim.recordings.bodies import ANGLE, Body
from qualsim.recordings.series import NOTHING, Series, aligned, common

_ALLEN = list(semantics.ALLEN_ZONES)
_NO_SPAN = Series(NOTHING.frames, np.zeros((0, 2), np.int64))
_NO_BODY = Body(_NO_SPAN, _NO_SPAN)


@cache
def _axis_table() -> Array:
    """Allen's relation for the signs of a's ends less b's, even where a tolerance blurs them."""
    table = np.zeros((3, 3, 3, 3), np.int8)
    for signs in product((-1, 0, 1), repeat=4):
        table[signs] = _ALLEN.index(semantics.allen_of_signs(*signs))
    return table


@cache
def _plane_table(calculus: Calculus) -> Array:
    """The relation of two boxes, for their Allen relations or the signs of their centres."""
    other = (2, 5)
    spans = {_ALLEN.index(semantics.allen_relation(s, other)): s for s in combinations(range(8), 2)}
    if calculus.geometry == "cardinal":
        spans = {0: other, 1: (3, 6), 2: (1, 4)}
    rows = [
        [
            semantics.reading(calculus.geometry, "boxes", (spans[x], spans[y]), (other, other))
            for y in sorted(spans)
        ]
        for x in sorted(spans)
    ]
    return np.array([[calculus.relations.index(name) for name in row] for row in rows], np.int8)


def signs(differences: Array, slack: float) -> Array:
    """-1, 0 or 1."""
    return np.array((differences > slack).view(np.int8) - (differences < -slack).view(np.int8))


@dataclass(eq=False)
class Scene:
    """Lengths are whole numbers of `1 / scale`. Within `tolerance` of each other, they are
    equal.
    """

    bodies: Mapping[str, Body] = field(default_factory=dict)
    zones: Mapping[str, Corners] = field(default_factory=dict)
    scale: int = 1
    tolerance: int = 0
    is_y_down: bool = False

    def span(self, name: str, axis: int) -> Series:
        body = self.bodies.get(name, _NO_BODY)
        return body.y if axis else body.x

    def _on_axis(self, a: str, b: str, axis: int, centres: bool) -> Series:
        """Calculi take y as upwards, so where it grows downwards it is mirrored."""
        frames, own, other = aligned(self.span(a, axis), self.span(b, axis))
        if axis and self.is_y_down:
            own, other = -own[:, ::-1], -other[:, ::-1]
        if centres:
            return Series(frames, signs(own.sum(axis=1) - other.sum(axis=1), 2 * self.tolerance))
        ends = tuple(signs(mine - theirs, self.tolerance) for mine in own.T for theirs in other.T)
        return Series(frames, _axis_table()[ends])

    def _is_no_box(self, name: str, frames: Array) -> Array:
        """In which of these frames a body is a zone, or is turned."""
        if (poses := self.bodies.get(name, _NO_BODY).poses) is None:
            return np.full(len(frames), name in self.zones)
        return np.array(poses.values[np.searchsorted(poses.frames, frames), ANGLE] % 90 != 0)

    def poses(self, name: str, frames: Array) -> Array:
        """In frames that show the body."""
        body = self.bodies[name]
        if body.poses is not None:
            return np.array(body.poses.values[np.searchsorted(body.poses.frames, frames)])
        x, y = (
            span.values[np.searchsorted(span.frames, frames)].astype(float) / float(self.scale)
            for span in (body.x, body.y)
        )
        return np.column_stack(
            [x.mean(1), y.mean(1), np.diff(x), np.diff(y), np.zeros(len(frames))]
        )

    def _shapes(self, name: str, frames: Array) -> Array:
        from qualsim.recordings import polygons

        if name in self.zones:
            return polygons.polygon(self.zones[name], len(frames))
        return polygons.rectangles(self.poses(name, frames))

    def _needing_shapes(self, a: str, b: str, frames: Array, is_near: Array) -> Array:
        return np.flatnonzero(is_near & (self._is_no_box(a, frames) | self._is_no_box(b, frames)))

    def _trajectories(self, a: str, b: str, count: int) -> Series:
        """QTC, from each centre's move since the frame before. In one place, all signs are 0."""
        frames = common(self.frames_showing(a), self.frames_showing(b))[0]
        if not len(frames):
            return NOTHING
        up = -1j if self.is_y_down else 1j
        own, other = (self.poses(name, frames)[:, :2] @ (1, up) for name in (a, b))
        line = (other - own)[:-1]
        known = np.diff(frames) == 1
        # Multiplying by this turns a move so that the line to the other is the real axis.
        way = np.conj(line[known]) / np.maximum(abs(line[known]), 1e-300)
        moves = np.diff(own)[known] * way, np.diff(other)[known] * -way
        parts = [*(move.real for move in moves), *(move.imag for move in moves)]
        slack = self.tolerance / self.scale + 1e-14 * max(1, abs(own).max(), abs(other).max())
        numbers = np.zeros(len(way), np.int8)
        for part in parts[:count]:
            numbers = 3 * numbers + 1 - signs(part, slack)
        return Series(frames[1:][known], numbers)

    def relations(self, calculus: Calculus, reading: str, a: str, b: str) -> Series:
        if calculus.geometry in SIGN_COUNTS:
            return self._trajectories(a, b, SIGN_COUNTS[calculus.geometry])
        if reading != "boxes":
            return self._on_axis(a, b, "xy".index(reading), False)
        is_cardinal = calculus.geometry == "cardinal"
        frames, x, y = aligned(*(self._on_axis(a, b, axis, is_cardinal) for axis in (0, 1)))
        values = _plane_table(calculus)[x, y]
        if is_cardinal:
            return Series(frames, values)
        is_near = values != apart_relation(calculus)
        if len(rows := self._needing_shapes(a, b, frames, is_near)):
            from qualsim.recordings import polygons

            first, second = self._shapes(a, frames[rows]), self._shapes(b, frames[rows])
            names = polygons.relations(first, second, self.tolerance / self.scale)
            is_rcc5 = calculus.geometry == "rcc5"
            own = (semantics.RCC5_OF_RCC8[name] if is_rcc5 else name for name in names)
            values[rows] = [calculus.relations.index(name) for name in own]
        return Series(frames, values)

    def _gaps(self, a: str, b: str) -> tuple[Array, Array, Array]:
        """The frames, and in them the gap between the bounding boxes on x and on y."""
        gaps = []
        for axis in (0, 1):
            frames, own, other = aligned(self.span(a, axis), self.span(b, axis))
            gaps.append(
                Series(frames, np.maximum(own[:, 0] - other[:, 1], other[:, 0] - own[:, 1]))
            )
        return aligned(*gaps)

    def _distance_signs(self, a: str, b: str, value: Fraction) -> Series:
        frames, *gaps = self._gaps(a, b)
        x, y = (np.maximum(gap, 0).astype(float) / float(self.scale) for gap in gaps)
        slack = self.tolerance / self.scale + float(value) * 1e-15
        between_boxes = np.hypot(x, y)
        found = signs(between_boxes - float(value), abs(slack))
        # A shape is no nearer than its bounding box, whose edges are rounded.
        is_near = between_boxes <= float(value) + slack + 1e-5
        if len(rows := self._needing_shapes(a, b, frames, is_near)):
            from qualsim.recordings import polygons

            exact = polygons.distances(self._shapes(a, frames[rows]), self._shapes(b, frames[rows]))
            found[rows] = signs(exact - float(value), max(slack, polygons.ROUNDING))
        return Series(frames, found)

    def _doubled_place(self, measure: Measure) -> Series:
        """Where y grows downwards, the top is the lower number."""
        axis, share = LINEAR[measure.name]
        high = int(2 * (1 - share if axis and self.is_y_down else share))
        frames, ends = self.span(measure.objects[0], axis)
        return Series(frames, (2 - high) * ends[:, 0] + high * ends[:, 1])

    def signs_of_length(self, threshold: Threshold) -> Series:
        measure, value = threshold.plus, int(threshold.value * self.scale)
        if measure.name == "distance":
            a, b = measure.objects
            return self._distance_signs(a, b, threshold.value)
        if measure.name == "gap":
            frames, x, y = self._gaps(*measure.objects)
            return Series(frames, signs(np.maximum(x, y) - value, self.tolerance))
        frames, places = self._doubled_place(measure)
        if threshold.minus:
            frames, places, others = aligned(
                Series(frames, places), self._doubled_place(threshold.minus)
            )
            places = places - others
        return Series(frames, signs(places - 2 * value, 2 * self.tolerance))

    def frames_showing(self, name: str) -> Array:
        return common(self.span(name, 0).frames, self.span(name, 1).frames)[0]


@cache
def apart_relation(calculus: Calculus) -> int:
    """That of two boxes with a gap between them, in a calculus of regions."""
    names = {"rcc8": "disjoint", "rcc5": semantics.RCC5_OF_RCC8["disjoint"]}
    return calculus.relations.index(names[str(calculus.geometry)])
