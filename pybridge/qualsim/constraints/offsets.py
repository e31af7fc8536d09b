"""All that matters about two boxes is where their offset lies among a few cuts, on each axis.

Boxes of widths u and v change their relation only where the offset of their low ends is -u, 0,
v - u or v; their centres pass at (v - u) / 2. Everything fixed is an offset from one origin, so a
moving box has a single line of cuts against the whole map. Among n cuts an offset has 2n + 1
cells: the odd ones are the cuts themselves.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, partial
from itertools import combinations, pairwise, product
from operator import eq
from typing import NamedTuple, TypeAlias

from qualsim.algebra import meanings
from qualsim.base import limits
from qualsim.base.masks import mask_of
from qualsim.language.bodies import Body, Extent
from qualsim.language.spec import Vocabulary

# Lengths are whole numbers of this fraction, in which centres and the middles of cells lie too.
UNITS = 4 * 10**limits.DECIMALS
ORIGIN = ""  # No object has this name.
Relations: TypeAlias = tuple[int, ...]


class Line(NamedTuple):
    """The offset of a from b on an axis."""

    axis: int
    a: str
    b: str

    def __str__(self) -> str:
        return f"{'xy'[self.axis]} of {self.a}" + (f" from {self.b}" if self.b else "")


class Rectangle(NamedTuple):
    """The first and last cell on each axis."""

    x: tuple[int, int]
    y: tuple[int, int]

    def cells(self) -> Iterator[tuple[int, int]]:
        return product(range(self.x[0], self.x[1] + 1), range(self.y[0], self.y[1] + 1))


@dataclass(frozen=True)
class Grid:
    """A pair's relations in each of its own cells; None where the rules never let it be.

    A pair that is fixed on an axis has no line there, and one cell.
    """

    variables: tuple[int, ...]
    lines: tuple[Line | None, ...]
    cuts: tuple[tuple[int, ...], ...]
    table: tuple[tuple[Relations | None, ...], ...]

    def rectangles(self, fits: Callable[[Relations | None], bool]) -> list[Rectangle]:
        """The maximal ones, of cells that all fit."""
        return _maximal(
            tuple(mask_of(j for j, r in enumerate(row) if fits(r)) for row in self.table)
        )

    def regions(self) -> list[tuple[Relations, Rectangle]]:
        """The maximal rectangles in which the relations stay the same."""
        found = sorted({relations for row in self.table for relations in row if relations})
        return [(r, rectangle) for r in found for rectangle in self.rectangles(partial(eq, r))]

    def without_idle_cuts(self) -> Grid:
        """A cut is idle if the cells on it and on both its sides are alike."""
        table, cuts = self.table, []
        for own in self.cuts:
            kept = [k for k in range(len(own)) if len(set(table[2 * k : 2 * k + 3])) > 1]
            rows = [table[0], *(row for k in kept for row in table[2 * k + 1 : 2 * k + 3])]
            cuts.append(tuple(own[k] for k in kept))
            table = tuple(zip(*rows, strict=True))
        lines = tuple(line if own else None for line, own in zip(self.lines, cuts, strict=True))
        return Grid(self.variables, lines, tuple(cuts), table)


@cache
def _maximal(rows: tuple[int, ...]) -> list[Rectangle]:
    found = []
    for first in range(len(rows)):
        common = -1
        for last in range(first, len(rows)):
            rest = common = common & rows[last]
            while rest:
                run = rest & ~(rest + (rest & -rest))
                rest ^= run
                beside = (rows[i] for i in (first - 1, last + 1) if 0 <= i < len(rows))
                if not any(row & run == run for row in beside):
                    found.append(
                        Rectangle(
                            (first, last), ((run & -run).bit_length() - 1, run.bit_length() - 1)
                        )
                    )
    return found


def units(number: Fraction | int) -> int:
    return int(number * UNITS)


def _axis(
    axis: int, a: str, b: str, own: Extent, other: Extent
) -> tuple[Line | None, tuple[int, ...], list[tuple[meanings.Span, meanings.Span]]]:
    """The pair's line, its cuts on that, and where the two lie in each cell."""
    u, v = units(own.size), units(other.size)
    offsets = {-u, 0, v - u, v, (v - u) // 2}
    shift = units(own.low or 0) - units(other.low or 0)
    if own.low is not None and other.low is not None:
        return None, (), [((shift, shift + u), (0, v))]
    sign = 1 if own.low is None else -1
    line = Line(axis, a, b if other.low is None else ORIGIN) if sign > 0 else Line(axis, b, ORIGIN)
    cuts = sorted(sign * (offset - shift) for offset in offsets)
    places = [
        cuts[0] - 1,
        *(p for c, d in pairwise(cuts) for p in (c, (c + d) // 2)),
        cuts[-1],
        cuts[-1] + 1,
    ]
    return line, tuple(cuts), [((sign * p + shift, sign * p + shift + u), (0, v)) for p in places]


def _relation(
    vocabulary: Vocabulary, aspect: str, spans: Sequence[tuple[meanings.Span, meanings.Span]]
) -> int:
    calculus = vocabulary.aspects[aspect]
    a, b = zip(*spans, strict=True)
    name = meanings.reading(calculus.geometry, vocabulary.readings[aspect], a, b)
    return calculus.relations.index(name)


def _grid(vocabulary: Vocabulary, a: str, b: str, bodies: tuple[Body, Body]) -> Grid | None:
    aspects = [q for q in vocabulary.readings if (q, a, b) in vocabulary.positions]
    if not aspects:
        return None
    lines, cuts, spans = zip(
        *(_axis(i, a, b, bodies[0][i], bodies[1][i]) for i in (0, 1)), strict=True
    )
    table = tuple(
        tuple(tuple(_relation(vocabulary, q, (x, y)) for q in aspects) for y in spans[1])
        for x in spans[0]
    )
    variables = tuple(vocabulary.positions[q, a, b] for q in aspects)
    return Grid(variables, lines, cuts, table).without_idle_cuts()


def _all_grids(vocabulary: Vocabulary) -> list[Grid]:
    if "grids" not in vocabulary.derived:
        pairs = combinations(vocabulary.bodies.items(), 2)
        grids = (_grid(vocabulary, a, b, (own, other)) for (a, own), (b, other) in pairs)
        vocabulary.derived["grids"] = [grid for grid in grids if grid]
    return list(vocabulary.derived["grids"])


class Offsets:
    """The lines and grids of a spec's boxes, cut down to the domains of its relations.

    With `movers`, only the pairs among those and the map.
    """

    def __init__(
        self, vocabulary: Vocabulary, domains: Sequence[int], movers: Collection[str] | None = None
    ):
        self.grids = [
            grid
            for grid in _all_grids(vocabulary)
            if movers is None
            or all(n in movers for line in grid.lines if line for n in line[1:] if n)
        ]
        self._narrow(domains)
        self.grids = [grid.without_idle_cuts() for grid in self.grids]
        self._narrow(domains)

    def _narrow(self, domains: Sequence[int]) -> None:
        cuts: dict[Line, set[int]] = {}
        for grid in self.grids:
            for line, own in zip(grid.lines, grid.cuts, strict=True):
                if line:
                    cuts.setdefault(line, set()).update(own)
        self.cuts = {line: sorted(found) for line, found in cuts.items()}
        self.domains = {line: (2 << 2 * len(found)) - 1 for line, found in cuts.items()}
        before = None
        while before != self.domains:
            before = dict(self.domains)
            self.grids = [self._narrowed(grid, domains) for grid in self.grids]

    def _narrowed(self, grid: Grid, domains: Sequence[int]) -> Grid:
        masks = [
            [self.mask(grid, axis, (i, i)) for i in range(2 * len(grid.cuts[axis]) + 1)]
            for axis in (0, 1)
        ]
        allowed = {
            relations
            for relations in {relations for row in grid.table for relations in row}
            if relations
            and all(domains[v] >> r & 1 for v, r in zip(grid.variables, relations, strict=True))
        }
        table = tuple(
            tuple(
                r if x and y and r in allowed else None for y, r in zip(masks[1], row, strict=True)
            )
            for x, row in zip(masks[0], grid.table, strict=True)
        )
        for line, own, rows in zip(
            grid.lines, masks, (table, zip(*table, strict=True)), strict=True
        ):
            if line:
                self.domains[line] &= sum(
                    mask for mask, row in zip(own, rows, strict=True) if any(row)
                )
        return replace(grid, table=table)

    def mask(self, grid: Grid, axis: int, cells: tuple[int, int]) -> int:
        """The cells of the line that make up a range of the grid's own; 1 without a line."""
        line, own = grid.lines[axis], grid.cuts[axis]
        if line is None:
            return 1
        cuts, (first, last) = self.cuts[line], cells
        low = first and 2 * bisect_left(cuts, own[(first - 1) // 2]) + 2 - first % 2
        high = (
            2 * len(cuts)
            if last == 2 * len(own)
            else 2 * bisect_left(cuts, own[last // 2]) + last % 2
        )
        return self.domains[line] & (2 << high) - (1 << low)

    def possible(self) -> Iterator[tuple[int, int]]:
        """Each relation's variable, with the values that the boxes can give it."""
        for grid in self.grids:
            found = {relations for row in grid.table for relations in row if relations}
            for place, variable in enumerate(grid.variables):
                yield variable, mask_of(relations[place] for relations in found)
