"""The unknowns of a motion, and what it must obey: quadratic splines through a sketch.

Each step is a few parabolas of equal time. A parabola stays within the hull of its two ends and its
control point, so bounds on those hold at every instant.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from qualsim.boxes.grids import UNITS, Bound, Line
from qualsim.language.measures import VX
from qualsim.language.motion_limits import AxisLimit, HeadingLimit, LengthLimit
from qualsim.language.spec import Statement
from qualsim.motion.conic import Program, Terms
from qualsim.motion.sketch import Coordinate, Sketch

MARGIN = 1e-3  # from every strict bound: far more than the checker's tolerance
# Accelerations stay this share within their limits, so that rounded tracks obey them too.
_SPARE_ACCELERATION = 1e-3

Point = Mapping[Coordinate, int]  # a variable for each coordinate


class Knot(NamedTuple):
    place: Point
    velocity: Point


class Piece(NamedTuple):
    """One parabola. It takes a `share` of its leg's time."""

    leg: int
    share: float
    start: Knot
    control: Point
    end: Knot


class Band(NamedTuple):
    """The tightest bounds on one line."""

    low: Bound | None = None
    high: Bound | None = None


def bands(bounds: Iterable[Bound]) -> dict[Line, Band]:
    found: dict[Line, Band] = {}
    for bound in bounds:
        low, high = found.get(bound.line, Band())
        if bound.upper and (
            high is None or (-bound.value, bound.strict) > (-high.value, high.strict)
        ):
            high = bound
        if not bound.upper and (
            low is None or (bound.value, bound.strict) > (low.value, low.strict)
        ):
            low = bound
        found[bound.line] = Band(low, high)
    return found


class Splines:
    """`program` has every constraint but those that tie places to velocities, which are not convex.

    Places count from the map's corner, since a map may lie far from the origin. `rows` says of each
    inequality from which bound it comes, and at which positions.
    """

    def __init__(self, sketch: Sketch, counts: Sequence[int], price_of_time: float) -> None:
        self.sketch, self.program = sketch, Program()
        self.rows: dict[int, tuple[Bound, tuple[int, ...]]] = {}
        boxes = sketch.spec.vocabulary.boxes.values()
        self.corner = [
            float(min((low for box in boxes if (low := box[axis].low) is not None), default=0))
            for axis in (0, 1)
        ]
        self.states = [self._knot() for _ in sketch.at]
        self.seconds = [self.program.variable(price_of_time) for _ in sketch.legs]
        self.knots: list[list[Knot]] = []  # of each leg, with both its ends
        self.pieces: list[Piece] = []
        for number, (leg, count) in enumerate(zip(sketch.legs, counts, strict=True)):
            inner = [self._knot() for _ in range(count - 1)]
            self.knots.append([self.states[leg.start], *inner, self.states[leg.end]])
            for start, end in pairwise(self.knots[-1]):
                self.pieces.append(Piece(number, 1 / count, start, self._point(), end))
        self._add_bounds()
        for name in dict(sketch.coordinates):
            for statement in sketch.spec.limits_of(name):
                self._add_limit(name, statement)

    def _point(self) -> Point:
        return {coordinate: self.program.variable() for coordinate in self.sketch.coordinates}

    def _knot(self) -> Knot:
        return Knot(self._point(), self._point())

    def every_knot(self) -> Iterator[Knot]:
        yield from self.states
        yield from (knot for knots in self.knots for knot in knots[1:-1])

    @staticmethod
    def terms(line: Line, knot: Knot) -> Terms:
        point = knot.velocity if line.axis >= VX else knot.place
        axis = line.axis % 2
        return [(point[line.a, axis], 1), *([(point[line.b, axis], -1)] if line.b else [])]

    def ends(self, line: Line, band: Band) -> tuple[float | None, float | None]:
        shift = self.corner[line.axis] if line.axis < VX and not line.b else 0
        low, high = (bound and bound.value / UNITS - shift for bound in band)
        return low, high

    def _keep(
        self,
        bounds: Iterable[Bound],
        knot: Knot,
        positions: tuple[int, ...],
        margin: float = MARGIN,
    ) -> None:
        for line, band in bands(bounds).items():
            low, high = self.ends(line, band)
            room = margin if low is None or high is None else min(margin, (high - low) / 4)
            if low is not None and band.low and band.low.strict:
                low += room
            if high is not None and band.high and band.high.strict:
                high -= room
            rows = self.program.between(self.terms(line, knot), low, high)
            for row, bound in zip(rows, filter(None, (band.high, band.low)), strict=False):
                self.rows[row] = bound, positions

    def _add_bounds(self) -> None:
        for position, knot in enumerate(self.states):
            self._keep(self.sketch.at[position], knot, (position,))
        for leg, knots in zip(self.sketch.legs, self.knots, strict=True):
            for knot in knots[1:-1]:
                self._keep(leg.bounds, knot, leg[:2])
        for piece in self.pieces:
            # A control point may lie on a strict bound: the curve does not pass through it.
            leg = self.sketch.legs[piece.leg]
            of_places = (bound for bound in leg.bounds if bound.line.axis < VX)
            self._keep(of_places, Knot(piece.control, {}), leg[:2], margin=0)

    def _vector(self, name: str, *points: tuple[Point, float]) -> list[Terms]:
        """A box's x and y in a sum of points, each with a factor. A fixed axis has no terms."""
        return [
            [(point[name, axis], factor) for point, factor in points if (name, axis) in point]
            for axis in (0, 1)
        ]

    def _limit(self, statement: Statement, vector: list[Terms], time: Terms | None) -> None:
        """Keeps a velocity within the limit; or a change of velocity, over a `time`."""
        limit, program = statement.limit, self.program
        if isinstance(limit, HeadingLimit):
            low, high = math.radians(limit.low), math.radians(limit.high)
            for angle in (low - math.pi / 2, high + math.pi / 2, (low + high) / 2 + math.pi):
                normal = zip((math.cos(angle), math.sin(angle)), vector, strict=True)
                program.at_most([(v, n * f) for n, terms in normal for v, f in terms], 0)
            return
        if isinstance(limit, LengthLimit) and limit.most:
            most = float(limit.most)
            budget = [(v, f * most * (1 - _SPARE_ACCELERATION)) for v, f in time or ()]
            program.length_at_most([(terms, 0) for terms in vector], (budget, 0 if time else most))
            return
        zero = Fraction(0), Fraction(0)
        ranges = limit if isinstance(limit, AxisLimit) else AxisLimit(zero, zero)
        for terms, ends in zip(vector, ranges, strict=True):
            low, high = map(float, ends)
            if time is None:
                program.between(terms, low, high)
                continue
            low, high = (
                end - side * _SPARE_ACCELERATION * min(abs(end), high - low)
                for end, side in ((low, -1), (high, 1))
            )
            over_low, over_high = (
                [*terms, *((v, -f * end) for v, f in time)] for end in (low, high)
            )
            if low == high:
                program.equal(over_low, 0)
            else:
                program.between(over_low, 0, None)
                program.between(over_high, None, 0)

    def _add_limit(self, name: str, statement: Statement) -> None:
        if statement.kind != "acceleration":
            for knot in self.every_knot():
                self._limit(statement, self._vector(name, (knot.velocity, 1)), None)
            return
        for piece in self.pieces:
            change = self._vector(name, (piece.end.velocity, 1), (piece.start.velocity, -1))
            self._limit(statement, change, [(self.seconds[piece.leg], piece.share)])
