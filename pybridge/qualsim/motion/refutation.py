"""Refutes a sketch with a linear program that every smooth motion solves.

Its unknowns are the positions, velocities and squared velocities of each state, and the time of
each step. Every row is exact, and knows the conditions and the limits that it follows from.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Iterator
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from qualsim.boxes.grids import ORIGIN, UNITS, Bound, Line
from qualsim.language.measures import VX
from qualsim.language.motion_limits import AxisLimit, HeadingLimit, LengthLimit, Limit
from qualsim.language.spec import Statement
from qualsim.motion.farkas import Conflict, ConflictFinder, Exact, Inequality
from qualsim.motion.lemmas import Nogood
from qualsim.motion.sketch import Condition, Conditions, Coordinate, Durations, Leg, Sketch

Terms = dict[Hashable, Exact]
_ABOVE_ROOT_TWO = Fraction(14143, 10000)
_WIDENING = 1e-4  # radians: more than rounding a heading's half-planes can turn them
_SQUARED = 4  # Added to an axis, it stands for the square of the velocity on it.
_MOST_NOGOODS = 4  # from one program


@cache
def half_planes(limit: Limit) -> list[tuple[Exact, Exact, Exact]]:
    """Rational (a, b, c), such that `a x + b y <= c` for everything within the limit."""
    if isinstance(limit, AxisLimit):
        (left, right), (bottom, top) = limit
        return [(-1, 0, -left), (1, 0, right), (0, -1, -bottom), (0, 1, top)]
    if isinstance(limit, LengthLimit):
        sides = [(x, y, limit.most) for x, y in ((1, 0), (-1, 0), (0, 1), (0, -1))]
        return [*sides, *((x, y, limit.most * _ABOVE_ROOT_TWO) for x in (1, -1) for y in (1, -1))]
    assert isinstance(limit, HeadingLimit)
    low, high = math.radians(limit.low) - _WIDENING, math.radians(limit.high) + _WIDENING
    if high - low >= math.pi:
        return []
    outwards = low - math.pi / 2, high + math.pi / 2, (low + high) / 2 + math.pi
    return [(round(Fraction(math.cos(a)), 6), round(Fraction(math.sin(a)), 6), 0) for a in outwards]


class _Why(NamedTuple):
    conditions: Conditions = ()
    limits: tuple[Statement, ...] = ()
    anchored: bool = False

    def joined(self, other: _Why) -> _Why:
        return _Why(self.conditions + other.conditions, self.limits + other.limits)


def _at(position: int, line: Line, factor: Exact, axis: int | None = None) -> Terms:
    """A multiple of a line at a position, or of the same boxes on another axis."""
    axis = line.axis if axis is None else axis
    terms: Terms = {(position, line.a, axis): factor}
    return terms | {(position, line.b, axis): -factor} if line.b else terms


def _change(leg: Leg, line: Line, factor: Exact, axis: int | None = None) -> Terms:
    if leg.start == leg.end:
        return {}
    return _at(leg.end, line, factor, axis) | _at(leg.start, line, -factor, axis)


def _side(bound: Bound) -> int:
    return 1 if bound.upper else -1


def _weak(conditions: Iterable[Condition]) -> Conditions:
    return tuple(
        Condition(at, test._replace(strict=False) if isinstance(test, Bound) else test)
        for at, test in conditions
    )


class _Relaxation:
    """The time of a leg is the unknown that is called by the leg's number."""

    def __init__(self, sketch: Sketch) -> None:
        self.rows: list[Inequality] = []
        self.whys: list[_Why] = []
        self._sketch, self._free = sketch, set(sketch.coordinates)
        self._add_bounds()
        for name in dict(sketch.coordinates):
            for statement in sketch.spec.limits_of(name):
                self._add_limit(name, statement)
        for coordinate in sketch.coordinates:
            self._add_braking(coordinate)
        for statement, legs, upper, seconds, conditions, anchored in sketch.stretches:
            side = 1 if upper else -1
            terms: Terms = {leg: side * legs.count(leg) for leg in legs}
            self._add(terms, side * seconds, _Why(conditions, (statement,), anchored))

    def _add(self, terms: Terms, most: Exact, why: _Why, strict: bool = False) -> None:
        self.rows.append(Inequality(terms, most, strict))
        self.whys.append(why)

    def _add_bounds(self) -> None:
        for position, bounds in enumerate(self._sketch.at):
            for bound in bounds:
                side, why = _side(bound), _Why((Condition(position, bound),))
                most = Fraction(side * bound.value, UNITS)
                self._add(_at(position, bound.line, side), most, why, bound.strict)
        for number, leg in enumerate(self._sketch.legs):
            self._add({number: -1}, 0, _Why(), strict=True)
            for bound, conditions in leg.implied:
                if bound.line.axis < VX:
                    self._add_contacts(leg, bound, conditions)
                    continue
                # The move is at most the greatest velocity times the time.
                terms = _change(leg, bound.line, _side(bound), bound.line.axis - VX)
                terms[number] = Fraction(-_side(bound) * bound.value, UNITS)
                self._add(terms, 0, _Why(conditions), bound.strict)

    def _add_contacts(self, leg: Leg, bound: Bound, conditions: Conditions) -> None:
        """A step that starts on a bound does not start outwards, and none arrives from outside."""
        opposite = Bound(bound.line, not bound.upper, bound.value, False)
        for position, factor in ((leg.start, _side(bound)), (leg.end, -_side(bound))):
            if opposite in self._sketch.at[position]:
                why = _Why((*_weak(conditions), Condition(position, opposite)))
                self._add(_at(position, bound.line, factor, bound.line.axis + VX), 0, why)

    def _add_limit(self, name: str, statement: Statement) -> None:
        """What holds of a rate at each instant holds of its mean over a step."""
        why, of_velocity = _Why((), (statement,)), statement.kind != "acceleration"
        for *factors, most in half_planes(statement.limit):
            lines = [
                (Line(VX + axis, name, ORIGIN), factor)
                for axis, factor in enumerate(factors)
                if factor and (name, axis) in self._free
            ]
            for position in range(len(self._sketch.at)) if of_velocity else ():
                self._add({(position, name, line.axis): f for line, f in lines}, most, why)
            for number, leg in enumerate(self._sketch.legs):
                terms: Terms = {number: -most}
                for line, factor in lines:
                    terms |= _change(leg, line, factor, line.axis - VX if of_velocity else None)
                self._add(terms, 0, why)

    def _velocity_limits(self, line: Line) -> list[tuple[bool, Fraction, _Why]]:
        """Those that hold everywhere: whether each is an upper one, and its value."""
        spec = self._sketch.spec
        assert spec.vocabulary.speeds is not None
        why = _Why((), tuple(s for s in spec.limits_of(line.a) if s.kind != "acceleration"))
        ends = zip((False, True), spec.vocabulary.speeds[line.a][line.axis - VX], strict=True)
        return [(upper, value, why) for upper, value in ends if value is not None]

    def _add_squares(self, line: Line) -> None:
        """What the bounds on a velocity say of its square."""
        everywhere = self._velocity_limits(line)
        for position, bounds in enumerate(self._sketch.at):
            square = position, line.a, line.axis - VX + _SQUARED
            known = everywhere + [
                (b.upper, Fraction(b.value, UNITS), _Why(_weak([Condition(position, b)])))
                for b in bounds
                if b.line == line
            ]
            self._add({square: -1}, 0, _Why())
            for upper, value, why in known:
                if (value < 0) if upper else (value > 0):
                    self._add({square: -1}, -value * value, why)
                for other_upper, low, other_why in known:
                    if upper and not other_upper:
                        self._add({square: 1}, max(low * low, value * value), why.joined(other_why))

    def _add_braking(self, coordinate: Coordinate) -> None:
        """While a box keeps its direction, the square of its velocity changes by 2 a dx."""
        name, axis = coordinate
        line = Line(VX + axis, name, ORIGIN)
        limits = [s for s in self._sketch.spec.limits_of(name) if s.kind == "acceleration"]
        if limits:
            self._add_squares(line)
        everywhere = self._velocity_limits(line)
        for leg in self._sketch.legs if limits else ():
            known = everywhere + [
                (b.upper, Fraction(b.value, UNITS), _Why(_weak(conditions)))
                for b, conditions in leg.implied
                if b.line == line
            ]
            directions: dict[int, _Why] = {}
            for upper, value, why in known:
                if (value <= 0) if upper else (value >= 0):
                    directions.setdefault(-1 if upper else 1, why)
            for direction, why in directions.items():
                for statement in limits:
                    for *factors, most in half_planes(statement.limit):
                        if factors[axis] and not factors[1 - axis]:
                            terms = _change(leg, line, direction * factors[axis], axis + _SQUARED)
                            terms |= _change(leg, line, -2 * direction * most, axis)
                            self._add(terms, 0, why.joined(_Why((), (statement,))))

    def nogood(self, conflict: Conflict) -> Nogood:
        """Its positions count from the first that it speaks of, unless it is anchored."""
        sketch, whys = self._sketch, [self.whys[member] for member in conflict.members]
        conditions = [condition for why in whys for condition in why.conditions]
        positions = {condition.position for condition in conditions}
        for key in (key for member in conflict.members for key in self.rows[member].terms):
            positions.update(sketch.legs[key][:2] if isinstance(key, int) else key[:1])  # type: ignore[index]
        anchored = len(sketch.legs) == len(sketch.at) or any(why.anchored for why in whys)
        first, last = min(positions, default=0), max(positions, default=0)
        shifted = (Condition(at if anchored else at - first, test) for at, test in conditions)
        return Nogood(
            tuple(dict.fromkeys(shifted if conflict.needs_strictness else _weak(shifted))),
            last - first,
            tuple(dict.fromkeys(limit for why in whys for limit in why.limits)),
            anchored=anchored,
        )


def nogoods(sketch: Sketch, most: int = _MOST_NOGOODS) -> Iterator[Nogood]:
    """Some reasons why no motion fits the sketch; none if the program cannot tell."""
    relaxation = _Relaxation(sketch)
    if not relaxation.rows:
        return
    # Few conditions make a nogood that applies often.
    costs = [0.01 + len(why.conditions) for why in relaxation.whys]
    finder = ConflictFinder(relaxation.rows, costs)
    for _ in range(most):
        if (conflict := finder.find()) is None:
            return
        yield relaxation.nogood(conflict)
        conditional = [m for m in conflict.members if relaxation.whys[m].conditions]
        if not conditional:
            return
        for member in conditional:
            finder.do_without(member)


def made_lasting(nogood: Nogood, sketch: Sketch, durations: Durations) -> Nogood:
    """If its two ends conflict by the limits alone, they do so across any number of steps."""
    if nogood.anchored or nogood.steps == 0:
        return nogood
    ends = tuple(
        tuple(test for at, test in nogood.conditions if at == end and isinstance(test, Bound))
        for end in (0, nogood.steps)
    )
    leap = Sketch(sketch.spec, ends, (Leg(0, 1),), tuple(durations.of_whole_path()))
    for found in nogoods(leap, most=1):
        return Nogood(found.conditions, found.steps, found.limits, lasting=found.steps == 1)
    return nogood
