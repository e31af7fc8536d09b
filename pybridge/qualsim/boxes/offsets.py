"""The lines of a spec's boxes, each with the cuts of all its grids, and the cells that are left."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from qualsim.base.clock import Clock
from qualsim.base.masks import mask_of
from qualsim.boxes.cells import Cells, cell_count, cells_meeting, cells_within
from qualsim.boxes.grids import ORIGIN, Grid, Line, Values, grids, units
from qualsim.language.measures import VX
from qualsim.language.spec import Vocabulary

_THE_ONE_CELL = 0b1  # the mask on an axis without a line


def _movers(grid: Grid) -> set[str]:
    return {name for line in grid.lines if line for name in (line.a, line.b)} - {ORIGIN}


def velocity_range(vocabulary: Vocabulary, line: Line) -> tuple[int | None, int | None]:
    """The least and the greatest that the limits allow on a line; None where they say nothing."""
    if line.axis < VX or vocabulary.speeds is None:
        return None, None
    low, high = vocabulary.speeds[line.a][line.axis - VX]
    other_low, other_high = vocabulary.speeds[line.b][line.axis - VX] if line.b else (0, 0)
    return (
        None if low is None or other_high is None else units(low - other_high),
        None if high is None or other_low is None else units(high - other_low),
    )


class Offsets:
    """`cuts` and `domains` are those of each line, given the domains of the relations.

    With `movers`, it has only the pairs among those and the map.
    """

    def __init__(
        self,
        vocabulary: Vocabulary,
        domains: Sequence[int],
        clock: Clock,
        movers: Collection[str] | None = None,
    ):
        self._vocabulary, self._clock = vocabulary, clock
        self.grids = [
            g for g in grids(vocabulary, clock) if movers is None or _movers(g) <= set(movers)
        ]
        self._narrow(domains)
        self.grids = [grid.without_idle_cuts() for grid in clock.watching(self.grids)]
        self._narrow(domains)

    def _narrow(self, domains: Sequence[int]) -> None:
        """Arc consistency between the relations, the grids and the lines."""
        cuts: dict[Line, set[int]] = {}
        for grid in self.grids:
            for line, own in zip(grid.lines, grid.cuts, strict=True):
                if line:
                    cuts.setdefault(line, set()).update(own)
        self.cuts = {line: sorted(found) for line, found in cuts.items()}
        self.domains = {
            line: cells_meeting(own, *velocity_range(self._vocabulary, line)).mask
            for line, own in self._clock.watching(self.cuts.items())
        }
        before = None
        while before != self.domains:
            before = dict(self.domains)
            self.grids = [
                self._narrowed(grid, domains) for grid in self._clock.watching(self.grids)
            ]

    def _narrowed(self, grid: Grid, domains: Sequence[int]) -> Grid:
        """Forbids the grid's cells that are out of reach, and takes them from its lines."""

        def is_allowed(values: Values) -> bool:
            pairs = zip(grid.variables, values, strict=True)
            return all(domains[variable] >> value & 1 for variable, value in pairs)

        allowed = set(filter(is_allowed, grid.occurring()))
        xs, ys = (self.cell_masks(grid, axis) for axis in (0, 1))
        table, used = [], [0, 0]
        for x, column in zip(xs, grid.table, strict=True):
            kept: list[Values | None] = []
            for y, values in zip(ys, column, strict=True):
                if x and y and values in allowed:
                    used = [used[0] | x, used[1] | y]
                    kept.append(values)
                else:
                    kept.append(None)
            table.append(tuple(kept))
        for line, cells in zip(grid.lines, used, strict=True):
            if line:
                self.domains[line] &= cells
        return replace(grid, table=tuple(table))

    def mask(self, grid: Grid, axis: int, cells: Cells) -> int:
        """The cells of the line that make up some of the grid's own, which are coarser."""
        line, own = grid.lines[axis], grid.cuts[axis]
        if line is None:
            return _THE_ONE_CELL
        finer = cells_within(self.cuts[line], cells.low(own), cells.high(own))
        return self.domains[line] & finer.mask

    def cell_masks(self, grid: Grid, axis: int) -> list[int]:
        """The `mask` of each of the grid's own cells."""
        count = cell_count(grid.cuts[axis])
        return [self.mask(grid, axis, Cells(cell, cell)) for cell in range(count)]

    def possible(self) -> Iterator[tuple[int, int]]:
        """Each variable of a grid, with the values that the boxes can give it."""
        for grid in self.grids:
            found = grid.occurring()
            for place, variable in enumerate(grid.variables):
                yield variable, mask_of(values[place] for values in found)
