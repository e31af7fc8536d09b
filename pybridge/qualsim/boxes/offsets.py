"""The lines of a spec's boxes, each with the cuts of all its grids, and the cells that are left."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

from qualsim.base.clock import Clock
from qualsim.base.masks import image, mask_of
from qualsim.boxes.cells import Cells, cell_count, cells_meeting, cells_within
from qualsim.boxes.grids import ORIGIN, Grid, Line, Table, Values, grids, units
from qualsim.language.measures import VX
from qualsim.language.spec import Vocabulary

_THE_ONE_CELL = Cells(0, 0)  # on an axis without a line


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


@lru_cache(maxsize=2**12)
def _finer_masks(cuts: tuple[int, ...], own: tuple[int, ...]) -> list[int]:
    """For each cell among a grid's `own` cuts, the cells among all `cuts` that make it up."""
    cells = (Cells(cell, cell) for cell in range(cell_count(own)))
    return [cells_within(cuts, cell.low(own), cell.high(own)).mask for cell in cells]


@lru_cache(maxsize=2**12)
def _within(
    table: Table, xs: tuple[bool, ...], ys: tuple[bool, ...], domains: tuple[int, ...]
) -> tuple[Table, tuple[int, int]]:
    """The table with just the cells whose column, row and values are possible; and the masks of
    the columns and rows that keep one. Many pairs are alike in this.
    """
    columns, used_x, used_y = [], 0, 0
    for x, column in enumerate(table):
        kept: list[Values | None] = []
        for y, values in enumerate(column):
            is_possible = values is not None and xs[x] and ys[y]
            if is_possible and all(d >> v & 1 for d, v in zip(domains, values or (), strict=True)):
                used_x, used_y = used_x | 1 << x, used_y | 1 << y
                kept.append(values)
            else:
                kept.append(None)
        columns.append(tuple(kept))
    return tuple(columns), (used_x, used_y)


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
        self.cuts = {line: tuple(sorted(found)) for line, found in cuts.items()}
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
        masks = [self.cell_masks(grid, axis) for axis in (0, 1)]
        xs, ys = (tuple(map(bool, own)) for own in masks)
        table, used = _within(grid.table, xs, ys, tuple(domains[v] for v in grid.variables))
        for line, own, cells in zip(grid.lines, masks, used, strict=True):
            if line:
                self.domains[line] &= image(cells, own)
        return grid if table == grid.table else replace(grid, table=table)

    def finer(self, grid: Grid, axis: int, cells: Cells) -> Cells:
        """The cells of the line that make up some of the grid's own, which are coarser."""
        line, own = grid.lines[axis], grid.cuts[axis]
        if line is None:
            return _THE_ONE_CELL
        return cells_within(self.cuts[line], cells.low(own), cells.high(own))

    def domain(self, line: Line | None) -> int:
        """The possible cells of an axis, which may have no line."""
        return self.domains[line] if line else _THE_ONE_CELL.mask

    def mask(self, grid: Grid, axis: int, cells: Cells) -> int:
        """Those of the `finer` cells that are possible."""
        return self.domain(grid.lines[axis]) & self.finer(grid, axis, cells).mask

    def finer_masks(self, grid: Grid, axis: int) -> list[int]:
        """The `finer` cells of each of the grid's own cells."""
        if (line := grid.lines[axis]) is None:
            return [_THE_ONE_CELL.mask]
        return _finer_masks(self.cuts[line], grid.cuts[axis])

    def cell_masks(self, grid: Grid, axis: int) -> list[int]:
        """The `mask` of each of the grid's own cells."""
        possible = self.domain(grid.lines[axis])
        return [possible & mask for mask in self.finer_masks(grid, axis)]

    def possible(self) -> Iterator[tuple[int, int]]:
        """Each variable of a grid, with the values that the boxes can give it."""
        for grid in self.grids:
            found = grid.occurring()
            for place, variable in enumerate(grid.variables):
                yield variable, mask_of(values[place] for values in found)
