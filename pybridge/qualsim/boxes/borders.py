"""Where a moving pair's relations change, for all grids on the same two lines together.

A body has one pair of lines against the whole map. So a border that many fixed boxes share, or
that they form end to end, is found once.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from qualsim.base.clock import Clock
from qualsim.base.masks import members
from qualsim.boxes.cells import Cells, is_cut
from qualsim.boxes.grids import Grid, Line
from qualsim.boxes.offsets import Offsets

DOWN, STILL, UP = -1, 0, 1


class Exit(NamedTuple):
    """A way off a cut, which is a cell of `line`. Places beside the cut are cells of `along`."""

    line: Line
    cut: int
    direction: int
    along: Line | None


class Corner(NamedTuple):
    """An exit from a cut of `along` too, on which the pair moves in the direction `drift`."""

    exit: Exit
    place: int
    drift: int


class Borders:
    """The exits by which a pair changes some relation at once, or enters what is forbidden."""

    def __init__(self, offsets: Offsets, clock: Clock) -> None:
        self._offsets = offsets
        # For each exit and drift, the mask of the places at which it changes something.
        self._changing: dict[Exit, dict[int, int]] = defaultdict(lambda: defaultdict(int))
        for grid in clock.watching(offsets.grids):
            if len(grid.occurring()) > 1:
                for axis in (0, 1):
                    self._add(grid, axis)

    def _add(self, grid: Grid, axis: int) -> None:
        line, along = grid.lines[axis], grid.lines[1 - axis]
        if line is None:
            return
        table = grid.table if axis == 0 else tuple(zip(*grid.table, strict=True))
        places = self._offsets.finer_masks(grid, 1 - axis)
        for own_cut in range(1, len(table), 2):
            cut = self._offsets.finer(grid, axis, Cells(own_cut, own_cut)).first
            for direction, drift in product((DOWN, UP), (DOWN, STILL, UP)):
                changing = self._changing[Exit(line, cut, direction, along)]
                for place, values in enumerate(table[own_cut]):
                    beside = table[own_cut + direction][place + drift if is_cut(place) else place]
                    if values is None or beside != values:
                        changing[drift] |= places[place]

    def _whatever_the_drift(self, way: Exit) -> int:
        changing = self._changing.get(way, {})
        return changing.get(DOWN, 0) & changing.get(STILL, 0) & changing.get(UP, 0)

    def exits(self) -> Iterator[tuple[Exit, int]]:
        """Each, with the places at which it changes something however the pair drifts."""
        return ((way, self._whatever_the_drift(way)) for way in self._changing)

    def corners(self) -> Iterator[Corner]:
        """The changes that `exits` leaves out. A diagonal one is listed on one of its lines."""
        for way, changing in self._changing.items():
            for drift, places in changing.items():
                for place in members(places & ~self._whatever_the_drift(way)):
                    assert way.along is not None  # Without it, there is no drift.
                    turned = Exit(way.along, place, drift, way.line)
                    is_listed = self._whatever_the_drift(turned) >> way.cut & 1
                    if drift == STILL or (way.line < way.along and not is_listed):
                        yield Corner(way, place, drift)

    def crossings(self) -> Iterator[tuple[Exit, int]]:
        """Each cut, by its way up, with the places at which passing it changes something."""
        for way, changing in self._changing.items():
            if way.direction == UP:
                yield way, changing[STILL] | self._changing[way._replace(direction=DOWN)][STILL]
