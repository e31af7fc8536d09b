"""What makes a motion natural, as the cost of a convex program.

A second of time costs 1/4, and a little more with many boxes. Against that, the weights below say
what else is worth avoiding. Each speed and acceleration is taken as a share of the box's own limit.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from random import Random
from typing import NamedTuple

from qualsim.boxes.grids import Bound, Line
from qualsim.language.measures import VX
from qualsim.language.motion_limits import AxisLimit, HeadingLimit, LengthLimit
from qualsim.language.spec import Spec
from qualsim.motion.conic import Program, Terms
from qualsim.motion.sketch import Coordinate
from qualsim.motion.splines import Knot, Splines, bands

_PRICE_OF_TIME = 0.25  # With this, a free start or stop peaks at half the limit on acceleration.
_PRICE_OF_TRAVEL = 0.3  # for a second at full speed
_PRICE_OF_JERK = 0.08  # for a change of a whole acceleration limit within a second
_PRICE_OF_CROWDING = 1.0  # for a second right at a bound on a place
_PRICE_OF_CREEPING = 0.1  # likewise, for a bound on a velocity
_PRICE_OF_SWERVING = 3.0  # for full sideways speed in the first or the last state
_PRICE_OF_STRAYING = 1e-6  # for a squared unit from the map's corner, so that free boxes stay near
_SHORTEST_EASY_STEP = 0.5  # seconds
_CLEARANCE = 0.6  # from a bound on a place, as a share of the box's shorter side
_SPEED_CLEARANCE = 0.1  # from a bound on a velocity, as a share of the limit
_SECONDS_FOR_ENDS = 1.0  # how long the first and the last state count as lasting
_USUAL_SPEED, _USUAL_ACCELERATION = 1.5, 2.0  # where the spec gives no hint
_PRICE_OF_WHIM = 3.0  # for a start at a whole speed limit from where the seed would have it


class Scale(NamedTuple):
    """What is large for one coordinate of a box."""

    size: float
    speed: float
    acceleration: float


def _magnitudes(spec: Spec, coordinate: Coordinate, kind: str) -> list[float]:
    """How far each limit of a kind reaches. Of an acceleration's two ends, it takes the mean."""
    name, axis = coordinate
    found: list[float] = []
    for limit in (s.limit for s in spec.limits_of(name) if s.kind == kind):
        if isinstance(limit, LengthLimit) and limit.most:
            found.append(float(limit.most))
        elif isinstance(limit, AxisLimit) and (ends := [abs(float(e)) for e in limit[axis] if e]):
            found.append(max(ends) if kind == "speed" else sum(ends) / len(ends))
    return found


def _scales(spec: Spec, coordinates: Sequence[Coordinate]) -> dict[Coordinate, Scale]:
    """A box without a limit of its own takes the greatest speed that the spec speaks of."""
    vocabulary = spec.vocabulary
    speeds = {coordinate: _magnitudes(spec, coordinate, "speed") for coordinate in coordinates}
    named = [float(abs(t.value)) for t in vocabulary.thresholds if t.plus.is_velocity and t.value]
    usual = max([*named, *(s for own in speeds.values() for s in own)], default=_USUAL_SPEED)
    scales = {}
    for coordinate in coordinates:
        speed = min(speeds[coordinate], default=usual)
        gentle = min(speed, _USUAL_ACCELERATION)
        acceleration = min(_magnitudes(spec, coordinate, "acceleration"), default=gentle)
        size = min(extent.size for extent in vocabulary.boxes[coordinate[0]])
        scales[coordinate] = Scale(float(size), speed, acceleration)
    return scales


class Comfort:
    """With a seed, the hurry, the clearances and the speeds at the start are drawn at random."""

    def __init__(self, spec: Spec, coordinates: Sequence[Coordinate], seed: int | None) -> None:
        self._spec, self._seed = spec, seed
        self.scales = _scales(spec, coordinates)
        self.price_of_time = (
            _PRICE_OF_TIME * max(1, len(dict(coordinates))) ** 0.5 * self._factor("hurry", 2)
        )

    def _random(self, what: object) -> float:
        """From -1 to 1. Each thing has its own, so it does not matter in which order they are
        asked.
        """
        return Random(f"{self._seed} {what}").uniform(-1, 1)

    def _factor(self, what: object, most: float) -> float:
        return 1 if self._seed is None else float(most ** self._random(what))

    def _add_effort(self, splines: Splines) -> None:
        """The integral of the squared acceleration, which is convex in velocities and time
        together.
        """
        program = splines.program
        for knots, seconds in zip(splines.knots, splines.seconds, strict=True):
            # effort * seconds >= the sum of these squares, written as a second-order cone.
            root = 2 * math.sqrt(len(knots) - 1)
            entries: list[tuple[Terms, float]] = [
                (
                    [
                        (end.velocity[c], root / s.acceleration),
                        (start.velocity[c], -root / s.acceleration),
                    ],
                    0,
                )
                for start, end in pairwise(knots)
                for c, s in self.scales.items()
            ]
            entries.append(([], 2 * _SHORTEST_EASY_STEP * math.sqrt(self.price_of_time)))
            effort = program.variable(1)
            entries.append(([(effort, 1), (seconds, -1)], 0))
            program.length_at_most(entries, ([(effort, 1), (seconds, 1)], 0))

    def _has_lanes(self, name: str) -> bool:
        return any(
            s.kind == "speed" and isinstance(s.limit, AxisLimit) for s in self._spec.limits_of(name)
        )

    def _add_travel(self, splines: Splines, name: str) -> None:
        """The length of the way. A box with a range for each axis pays for each."""
        program, has_lanes = splines.program, self._has_lanes(name)
        own = [(c, scale.speed) for c, scale in self.scales.items() if c[0] == name]
        for piece in splines.pieces:
            moves = [[(piece.end.place[c], 1 / s), (piece.start.place[c], -1 / s)] for c, s in own]
            if has_lanes or len(moves) == 1:
                for move in moves:
                    program.pay_size(_PRICE_OF_TRAVEL, move)
            else:
                length = program.variable(_PRICE_OF_TRAVEL)
                program.length_at_most([(move, 0) for move in moves], ([(length, 1)], 0))

    def _sideways(self, name: str) -> list[tuple[float, float]]:
        """The directions in which a box should be at rest where a finite path starts and ends."""
        for statement in self._spec.limits_of(name):
            if isinstance(limit := statement.limit, HeadingLimit):
                ahead = math.radians((limit.low + limit.high) / 2)
                return [(-math.sin(ahead), math.cos(ahead))]
        x, y = (self.scales[name, a].speed if (name, a) in self.scales else 0 for a in (0, 1))
        if self._has_lanes(name) and x != y:
            return [(0, 1)] if x > y else [(1, 0)]
        return [(1, 0), (0, 1)]

    def _add_ends(self, splines: Splines, name: str) -> None:
        program, first = splines.program, splines.states[0]
        own = {c: scale for c, scale in self.scales.items() if c[0] == name}
        is_finite = len(splines.sketch.legs) < len(splines.states)
        for knot in (first, splines.states[-1]) if is_finite else ():
            for direction in self._sideways(name):
                terms = [(knot.velocity[c], direction[c[1]] / s.speed) for c, s in own.items()]
                program.pay_size(_PRICE_OF_SWERVING, terms)
        speeds = self._spec.vocabulary.speeds or {}
        for coordinate, scale in own.items():
            program.pay_square(_PRICE_OF_STRAYING, [(first.place[coordinate], 1)])
            low, high = speeds[name][coordinate[1]]
            if self._seed is not None and low is not None and high is not None:
                target = float(low + high + (high - low) * self._random(coordinate)) / 2
                velocity = [(first.velocity[coordinate], 1.0)]
                program.pay_square(_PRICE_OF_WHIM / scale.speed**2, velocity, target)

    def add_lasting_costs(self, splines: Splines) -> None:
        """Those that do not depend on a guess at the times."""
        self._add_effort(splines)
        for name in dict(splines.sketch.coordinates):
            self._add_travel(splines, name)
            self._add_ends(splines, name)

    def _clearance(self, line: Line) -> tuple[float, float]:
        """How far from its bounds a line likes to be, and the price of being right at one."""
        scales = [self.scales[name, line.axis % 2] for name in (line.a, line.b) if name]
        if line.axis >= VX:
            return _SPEED_CLEARANCE * min(scale.speed for scale in scales), _PRICE_OF_CREEPING
        size = min(scale.size for scale in scales)
        return _CLEARANCE * size * self._factor(line, 3), _PRICE_OF_CROWDING

    def _add_clearances(
        self,
        program: Program,
        splines: Splines,
        bounds: Iterable[Bound],
        knots: Sequence[Knot],
        seconds: float,
    ) -> None:
        """Where there is less room than two clearances, the best place is the middle."""
        for line, band in bands(bounds).items():
            (low, high), (clearance, price) = splines.ends(line, band), self._clearance(line)
            if low == high or (line.axis >= VX and not any(b and b.strict for b in band)):
                continue
            weight = price * seconds / clearance**2
            for terms in (splines.terms(line, knot) for knot in knots):
                if low is not None and high is not None and high - low <= 2 * clearance:
                    program.pay_square(2 * weight, terms, (low + high) / 2)
                    continue
                lack = program.variable()
                program.pay_square(weight, [(lack, 1)])
                easy = (
                    None if low is None else low + clearance,
                    None if high is None else high - clearance,
                )
                program.between([*terms, (lack, 1)], *easy)

    def add_timed_costs(self, program: Program, splines: Splines, seconds: Sequence[float]) -> None:
        """Those that count for each second, given a guess at the time of each leg."""
        sketch = splines.sketch
        for leg, knots, time in zip(sketch.legs, splines.knots, seconds, strict=True):
            self._add_clearances(program, splines, leg.bounds, knots[1:-1], time / (len(knots) - 1))
        for position, knot in enumerate(splines.states):
            is_end = position in (0, len(sketch.legs))
            time = _SECONDS_FOR_ENDS if is_end else _SHORTEST_EASY_STEP
            self._add_clearances(program, splines, sketch.at[position], [knot], time)
        for before, after in pairwise(splines.pieces):
            first, second = (piece.share * seconds[piece.leg] for piece in (before, after))
            weight = _PRICE_OF_JERK * 2 / (first + second)
            for c, scale in self.scales.items():
                change = [
                    (before.start.velocity[c], 1 / first),
                    (before.end.velocity[c], -1 / first - 1 / second),
                    (after.end.velocity[c], 1 / second),
                ]
                program.pay_square(weight / scale.acceleration**2, change)
