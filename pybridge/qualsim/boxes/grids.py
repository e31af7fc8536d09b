"""All that matters about two boxes is where their offset lies among a few cuts, on each axis.

Boxes of widths u and v change their relation only where the offset of their low ends is -u, 0,
v - u or v; their centres pass at (v - u) / 2. A grid lists a pair's relations in each cell.
Everything fixed is an offset from one origin, so a moving box has a single line of cuts against
the whole map.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple, TypeAlias

from qualsim.base import limits
from qualsim.base.clock import Clock
from qualsim.base.masks import mask_of
from qualsim.boxes.cells import Rectangle, maximal_rectangles, samples
from qualsim.calculus import semantics
from qualsim.language.boxes import Extent, Extents
from qualsim.language.measures import LINEAR, VX, VY, Measure, Threshold, X, Y
from qualsim.language.spec import Vocabulary

# Lengths are whole numbers of this fraction, in which centres and the middles of cells lie too.
UNITS = 4 * 10**limits.DECIMALS
ORIGIN = ""  # No object has this name.

Values: TypeAlias = tuple[int, ...]  # one for each variable of a grid
Table: TypeAlias = tuple[tuple[Values | None, ...], ...]


def units(number: Fraction | int) -> int:
    return int(number * UNITS)


class Line(NamedTuple):
    """The offset of a from b on an axis."""

    axis: int
    a: str
    b: str

    def __str__(self) -> str:
        return f"{('x', 'y', 'vx', 'vy')[self.axis]} of {self.a}" + (
            f" from {self.b}" if self.b else ""
        )


class Bound(NamedTuple):
    """A line stays at or below a value if it is `upper`, and otherwise at or above it."""

    line: Line
    upper: bool
    value: int
    strict: bool


@dataclass(frozen=True)
class Grid:
    """`table[x][y]` has the values of `variables` in a cell; None where the rules forbid it.

    A pair that is fixed on an axis has no line there, and one cell.
    """

    name: str
    variables: tuple[int, ...]
    lines: tuple[Line | None, ...]
    cuts: tuple[tuple[int, ...], ...]
    table: Table

    def occurring(self) -> set[Values]:
        return {values for column in self.table for values in column if values is not None}

    def rectangles(self, fits: Callable[[Values | None], bool]) -> list[Rectangle]:
        """The maximal ones, of cells that all fit."""
        columns = (mask_of(y for y, v in enumerate(column) if fits(v)) for column in self.table)
        return maximal_rectangles(tuple(columns))

    def without_idle_cuts(self) -> Grid:
        """A cut is idle if the cells on it and on both its sides are alike."""
        table, cuts = self.table, []
        for own in self.cuts:  # The table is transposed after each axis.
            kept, columns = [], [table[0]]
            for index, cut in enumerate(own):
                before, on, after = table[2 * index : 2 * index + 3]
                if not before == on == after:
                    kept.append(cut)
                    columns += (on, after)
            cuts.append(tuple(kept))
            table = tuple(zip(*columns, strict=True))
        lines = tuple(line if own else None for line, own in zip(self.lines, cuts, strict=True))
        return Grid(self.name, self.variables, lines, tuple(cuts), table)


class Side(NamedTuple):
    """One axis of a grid: its line, the cuts on that, and the offset of a from b in each cell."""

    line: Line | None
    cuts: tuple[int, ...]
    offsets: tuple[int, ...]


def side(
    axis: int,
    a: str,
    b: str,
    own: Extent,
    other: Extent,
    critical: set[int],
    b_is_first: bool = False,
) -> Side:
    """With a cut at each critical offset of a's low end from b's.

    Two boxes have one line on each axis, from the one that was declared first.
    """
    fixed_part = units(own.low or 0) - units(other.low or 0)
    if a == b or (own.low is not None and other.low is not None):
        return Side(None, (), (fixed_part,))
    if own.low is None and b_is_first and other.low is None:
        line, direction = Line(axis, b, a), -1
    elif own.low is None:
        line, direction = Line(axis, a, b if other.low is None else ORIGIN), 1
    else:
        line, direction = Line(axis, b, ORIGIN), -1
    cuts = tuple(sorted(direction * (offset - fixed_part) for offset in critical))
    return Side(line, cuts, tuple(direction * value + fixed_part for value in samples(cuts)))


class _Reading(NamedTuple):
    """What an aspect makes of two boxes."""

    geometry: str | None
    of: str
    relations: tuple[str, ...]


@lru_cache(maxsize=2**12)
def _relations(
    readings: tuple[_Reading, ...],
    sizes: tuple[tuple[int, int], ...],
    offsets: tuple[tuple[int, ...], ...],
) -> Table:
    """It depends on sizes alone, so many pairs share it."""
    (width, other_width), (height, other_height) = sizes
    b = (0, other_width), (0, other_height)

    def values(x: int, y: int) -> Values:
        a = (x, x + width), (y, y + height)
        return tuple(
            relations.index(semantics.reading(geometry, of, a, b))
            for geometry, of, relations in readings
        )

    return tuple(tuple(values(x, y) for y in offsets[1]) for x in offsets[0])


@lru_cache(maxsize=2**16)
def _pair_grid(
    a: str, b: str, own: Extents, other: Extents, variables: Values, readings: tuple[_Reading, ...]
) -> Grid:
    sizes = tuple((units(own[axis].size), units(other[axis].size)) for axis in (0, 1))
    sides = [
        side(axis, a, b, own[axis], other[axis], {-u, 0, v - u, v, (v - u) // 2})
        for axis, (u, v) in enumerate(sizes)
    ]
    lines, cuts, offsets = zip(*sides, strict=True)
    table = _relations(readings, sizes, offsets)
    return Grid(f"{a}, {b}", variables, lines, cuts, table).without_idle_cuts()


_AT_ORIGIN = Extent(Fraction(0), Fraction(0))
_NO_SIDE = Side(None, (), (0,))


class _SignGrids:
    """The grid of a threshold has one variable: its sign."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self._boxes = vocabulary.boxes
        self._ranks = {ORIGIN: len(self._boxes)} | {name: n for n, name in enumerate(self._boxes)}

    def _extent(self, name: str, axis: int) -> Extent:
        if name == ORIGIN:
            return _AT_ORIGIN
        if axis in (X, Y):
            return self._boxes[name][axis]
        is_fixed = self._boxes[name][axis - VX].low is not None
        return _AT_ORIGIN if is_fixed else Extent(Fraction(0))

    def _side(self, axis: int, a: str, b: str, critical: set[int]) -> Side:
        extents = self._extent(a, axis), self._extent(b, axis)
        return side(axis, a, b, *extents, critical, self._ranks[b] < self._ranks[a])

    def _from_low_end(self, measure: Measure) -> Fraction:
        axis, share = LINEAR[measure.name]
        return share * self._extent(measure.objects[0], axis).size

    def _linear(self, threshold: Threshold) -> tuple[list[Side], Callable[[int, int], int]]:
        plus, minus, value = threshold
        b, shift = (minus.objects[0], self._from_low_end(minus)) if minus else (ORIGIN, 0)
        cut = units(value - self._from_low_end(plus) + shift)
        own = self._side(LINEAR[plus.name][0], plus.objects[0], b, {cut})
        return [own, _NO_SIDE], lambda offset, _: offset - cut

    def _gap(self, threshold: Threshold) -> tuple[list[Side], Callable[[int, int], int]]:
        (a, b), gap = threshold.objects, units(threshold.value)
        # On each axis, the gap is the threshold's at these two offsets, and wider beyond them.
        (left, right), (low, high) = ends = [
            (-units(self._extent(a, axis).size) - gap, units(self._extent(b, axis).size) + gap)
            for axis in (X, Y)
        ]
        sides = [self._side(axis, a, b, set(ends[axis])) for axis in (X, Y)]
        return sides, lambda x, y: max(left - x, x - right, low - y, y - high)

    def _speed(self, threshold: Threshold) -> tuple[list[Side], Callable[[int, int], int]]:
        sides = [self._side(axis, threshold.objects[0], ORIGIN, {0}) for axis in (VX, VY)]
        return sides, lambda vx, vy: abs(vx) + abs(vy)

    def grid(self, variable: int, threshold: Threshold) -> Grid:
        """`excess` has the sign of the measure less the number."""
        make = {"gap": self._gap, "speed": self._speed}.get(threshold.plus.name, self._linear)
        sides, excess = make(threshold)
        lines, cuts, (xs, ys) = zip(*sides, strict=True)
        table = tuple(tuple((semantics.sign(excess(x, y), 0) + 1,) for y in ys) for x in xs)
        return Grid(threshold.label, (variable,), lines, cuts, table).without_idle_cuts()


def grids(vocabulary: Vocabulary, clock: Clock) -> list[Grid]:
    """One for each pair of boxes that an aspect reads, and one for each threshold."""
    readings = {
        aspect: _Reading(
            vocabulary.aspects[aspect].geometry, of, vocabulary.aspects[aspect].relations
        )
        for aspect, of in vocabulary.readings.items()
    }
    found = []
    for (a, own), (b, other) in combinations(vocabulary.boxes.items(), 2):
        clock.check()
        if aspects := [q for q in readings if (q, a, b) in vocabulary.positions]:
            variables = tuple(vocabulary.positions[q, a, b] for q in aspects)
            found.append(
                _pair_grid(a, b, own, other, variables, tuple(readings[q] for q in aspects))
            )
    signs = _SignGrids(vocabulary)
    return found + [
        signs.grid(*entry) for entry in enumerate(vocabulary.thresholds, vocabulary.first_sign)
    ]
