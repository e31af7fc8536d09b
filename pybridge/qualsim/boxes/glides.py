"""A step is a straight glide, during which no relation changes.

Between its two ends, a glide sweeps a range of cells on each line. The rectangle of those ranges
may meet nothing forbidden and cross no border. It has the relations of the state before if the
step is entering, and otherwise those of the state after: so that end leaves by no border either.
The clauses speak of places alone, and a wall costs one of them.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from qualsim.base.clock import Clock
from qualsim.base.masks import runs
from qualsim.boxes.borders import DOWN, STILL, UP, Borders, Corner, Exit
from qualsim.boxes.cells import Cells, cell_count
from qualsim.boxes.grids import Grid, Line
from qualsim.boxes.offsets import Offsets
from qualsim.constraints.network import OFF, ON, Literal, Slot
from qualsim.constraints.template import Template, later

_TITLE = "boxes: a step is a straight glide"


def _now(literal: Literal) -> Literal:
    return literal


class _Ends(NamedTuple):
    """Unless `other_way` holds, the glide has the relations of the state that is `near`."""

    other_way: Literal
    near: Callable[[Literal], Literal]
    far: Callable[[Literal], Literal]


class GlideWriter:
    """`entering` is the index of the Boolean that says which way the step goes."""

    def __init__(
        self, template: Template, offsets: Offsets, indexes: dict[Line, int], entering: int
    ) -> None:
        self._template, self._offsets, self._indexes = template, offsets, indexes
        self._ends = _Ends((entering, OFF), _now, later), _Ends((entering, ON), later, _now)
        self._sides: dict[tuple[Literal, Literal], Literal] = {}

    def _add(self, literals: Sequence[Literal]) -> None:
        self._template.add_step(_TITLE, literals)

    def _in(self, line: Line, mask: int) -> Literal:
        return self._indexes[line], self._offsets.domains[line] & mask

    def _beyond(self, line: Line, cut: int, direction: int) -> int:
        """The mask of the cells on one side of a cut; or, if still, of the cut."""
        last = cell_count(self._offsets.cuts[line]) - 1
        sides = {DOWN: Cells(0, cut - 1), STILL: Cells(cut, cut), UP: Cells(cut + 1, last)}
        return sides[direction].mask

    def _sweeps_within(self, line: Line, side: Cells) -> Literal:
        """The test that the sweep lies in a half-line.

        Both ends then lie inside or on its border. If the border is not part of the half-line, at
        most one end lies on it.
        """
        closure = side.closure(self._offsets.cuts[line])
        inside, inside_or_on = self._in(line, side.mask), self._in(line, closure.mask)
        if inside[1] in (0, self._offsets.domains[line]):
            return inside
        if (inside, inside_or_on) not in self._sides:
            index = self._template.new(Slot(f"sweep {len(self._sides) + 1} of {line}"))
            self._sides[inside, inside_or_on] = index, ON
            self._add([(index, OFF), inside_or_on])
            self._add([(index, OFF), later(inside_or_on)])
            if inside != inside_or_on:
                self._add([(index, OFF), inside, later(inside)])
            outside, past_border = self._in(line, ~side.mask), self._in(line, ~closure.mask)
            self._add([(index, ON), outside, later(past_border)])
            self._add([(index, ON), past_border, later(outside)])
        return self._sides[inside, inside_or_on]

    def _misses(self, line: Line | None, cells: Cells) -> Iterator[Literal]:
        """The clause that the sweep has none of these cells."""
        if line is None:
            return
        last = cell_count(self._offsets.cuts[line]) - 1
        if cells.first > 0:
            yield self._sweeps_within(line, Cells(0, cells.first - 1))
        if cells.last < last:
            yield self._sweeps_within(line, Cells(cells.last + 1, last))

    def _avoid_forbidden(self, grid: Grid) -> None:
        for rectangle in grid.rectangles(lambda values: values is None):
            spans = (self._offsets.finer(grid, axis, rectangle[axis]) for axis in (0, 1))
            sides = zip(grid.lines, spans, strict=True)
            self._add([literal for side in sides for literal in self._misses(*side)])

    def _forbid_crossing(self, way: Exit, places: int) -> None:
        not_below, not_above = (
            self._in(way.line, ~self._beyond(way.line, way.cut, side)) for side in (DOWN, UP)
        )
        if self._offsets.domains[way.line] in (not_below[1], not_above[1]):
            return
        for run in runs(places):
            elsewhere = list(self._misses(way.along, Cells(*run)))
            self._add([not_below, later(not_above), *elsewhere])
            self._add([not_above, later(not_below), *elsewhere])

    def _is_whole(self, way: Exit, places: int) -> bool:
        """Whether the exit changes something wherever the pair is on the other line."""
        return self._offsets.domain(way.along) & ~places == 0

    def _forbid_exit(self, way: Exit, places: int) -> None:
        if not places:
            return
        ahead = self._beyond(way.line, way.cut, way.direction)
        elsewhere = [self._in(way.along, ~places)] if way.along else []
        # A border that has no gap cannot be passed from behind either. To say so prunes more.
        not_there = self._in(way.line, ahead if self._is_whole(way, places) else ~(1 << way.cut))
        for other_way, near, far in self._ends:
            stays = far(self._in(way.line, ~ahead))
            self._add([other_way, stays, *map(near, [not_there, *elsewhere])])

    def _forbid_corner(self, corner: Corner) -> None:
        (line, cut, direction, along), place, drift = corner
        assert along is not None
        not_there = self._in(line, ~(1 << cut)), self._in(along, ~(1 << place))
        not_that_way = (
            self._in(line, ~self._beyond(line, cut, direction)),
            self._in(along, ~self._beyond(along, place, drift)),
        )
        for other_way, near, far in self._ends:
            self._add([other_way, *map(near, not_there), *map(far, not_that_way)])

    def _forbid_leaps(self, exits: Mapping[Exit, int]) -> None:
        """No step leads from one border without a gap to the next: both its ends would change.

        That is implied, but only with it does propagation see how long a way takes.
        """
        whole = [way for way, places in exits.items() if self._is_whole(way, places)]
        downs: dict[Line, list[int]] = defaultdict(list)
        for way in whole:
            if way.direction == DOWN:
                downs[way.line].append(way.cut)
        for line, cut, direction, _ in whole:
            higher = [other for other in downs[line] if other > cut]
            if direction == UP and higher:
                above_this = self._in(line, self._beyond(line, cut, UP))
                below_next = self._in(line, self._beyond(line, min(higher), DOWN))
                self._add([above_this, later(below_next)])
                self._add([later(above_this), below_next])

    def write(self, clock: Clock) -> None:
        watching, borders = clock.watching, Borders(self._offsets, clock)
        for grid in watching(self._offsets.grids):
            self._avoid_forbidden(grid)
        for way, places in watching(borders.crossings()):
            self._forbid_crossing(way, places)
        exits = dict(borders.exits())
        for way, places in watching(exits.items()):
            self._forbid_exit(way, places)
        self._forbid_leaps(exits)
        for corner in watching(borders.corners()):
            self._forbid_corner(corner)
