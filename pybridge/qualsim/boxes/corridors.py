"""The bounds that keep boxes to a solution's relations: in each state, and during each step."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from qualsim.boxes.cells import Cells, Rectangle
from qualsim.boxes.grids import Bound, Grid, Line, Values
from qualsim.boxes.offsets import Offsets
from qualsim.simulation.states import Simulation


class Step(NamedTuple):
    """Indexes of states. Between its two ends, the step has the relations of the state `like`."""

    start: int
    end: int
    like: int


class Passage(NamedTuple):
    """The bounds between a step's two ends, and at each end, which may lie on the border."""

    during: tuple[Bound, ...]
    at_start: tuple[Bound, ...]
    at_end: tuple[Bound, ...]


_Cell = tuple[int, int]
_Cuts = tuple[tuple[int, ...], ...]


@lru_cache(maxsize=2**14)
def _holds_move(cuts: _Cuts, rectangle: Rectangle, start: _Cell, end: _Cell) -> bool:
    return all(rectangle[axis].holds_move(cuts[axis], start[axis], end[axis]) for axis in (0, 1))


@lru_cache(maxsize=2**14)
def _passage(
    lines: tuple[Line | None, ...], cuts: _Cuts, rectangle: Rectangle, start: _Cell, end: _Cell
) -> Passage:
    def bounds(reached: _Cell | None) -> tuple[Bound, ...]:
        found = []
        for axis, line in enumerate(lines):
            cells = rectangle[axis]
            if reached:
                cells = Cells(min(cells.first, reached[axis]), max(cells.last, reached[axis]))
            if line and (low := cells.low(cuts[axis])):
                found.append(Bound(line, False, *low))
            if line and (high := cells.high(cuts[axis])):
                found.append(Bound(line, True, *high))
        return tuple(found)

    return Passage(bounds(None), bounds(start), bounds(end))


class Corridor:
    """The way of one pair through its grid.

    `wanted` has, for each state, the mask in which each variable must stay. Without it, each must
    keep its very value.
    """

    def __init__(
        self,
        offsets: Offsets,
        grid: Grid,
        places: Sequence[Mapping[Line, int]],
        wanted: Sequence[Sequence[int]] | None = None,
    ) -> None:
        self.grid, self._wanted = grid, wanted
        masks = [offsets.cell_masks(grid, axis) for axis in (0, 1)]

        def own_cell(axis: int, cells: Mapping[Line, int]) -> int:
            line = grid.lines[axis]
            if line is None:
                return 0
            return next(own for own, mask in enumerate(masks[axis]) if mask >> cells[line] & 1)

        self._cells = [(own_cell(0, cells), own_cell(1, cells)) for cells in places]
        self._rectangles: dict[Values, list[Rectangle]] = {}
        self._fitting = [self._rectangles_for(state) for state in range(len(places))]

    def _rectangles_for(self, state: int) -> list[Rectangle]:
        """Those that hold the most states come first, so that few bounds come and go."""
        x, y = self._cells[state]
        masks = tuple(1 << value for value in self.grid.table[x][y] or ())
        if self._wanted:
            masks = tuple(self._wanted[state][variable] for variable in self.grid.variables)

        def fits(values: Values | None) -> bool:
            return values is not None and all(
                m >> v & 1 for m, v in zip(masks, values, strict=True)
            )

        if masks not in self._rectangles:
            states = range(len(self._cells))
            self._rectangles[masks] = sorted(
                self.grid.rectangles(fits), key=lambda r: -sum(self._holds(r, t) for t in states)
            )
        return self._rectangles[masks]

    def _holds(self, rectangle: Rectangle, *states: int) -> bool:
        """Whether the glide between these states, or the one state, lies in the rectangle."""
        return _holds_move(
            self.grid.cuts, rectangle, self._cells[states[0]], self._cells[states[-1]]
        )

    def region(self, like: int, *states: int) -> Rectangle | None:
        """One that has the relations of the state `like`, and holds these states."""
        for rectangle in self._fitting[like]:
            if self._holds(rectangle, *states):
                return rectangle
        return None

    def in_state(self, state: int) -> tuple[Bound, ...]:
        return self.passage(Step(state, state, state)).during

    def passage(self, step: Step) -> Passage:
        rectangle = self.region(step.like, step.start, step.end)
        assert rectangle is not None
        ends = self._cells[step.start], self._cells[step.end]
        return _passage(self.grid.lines, self.grid.cuts, rectangle, *ends)


class Corridors:
    """Those of all pairs. `cells` has a value for each line in each state."""

    def __init__(self, simulation: Simulation, offsets: Offsets, cells: Sequence[int]) -> None:
        self._offsets, rest = offsets, iter(cells)
        self.places = [{line: next(rest) for line in offsets.domains} for _ in simulation.states]
        self.all = [Corridor(offsets, g, self.places) for g in offsets.grids if any(g.lines)]
        self.steps = [Step(i, j, self._like(simulation, i, j)) for i, j in simulation.steps()]

    def _like(self, simulation: Simulation, start: int, end: int) -> int:
        if simulation.leaves_contact(start, end):
            return end
        return start if all(c.region(start, start, end) for c in self.all) else end

    def loosened(self, wanted: Sequence[Sequence[int]]) -> list[Corridor]:
        """Wider ones, in which each variable of each state has any value in its mask."""
        return [Corridor(self._offsets, c.grid, self.places, wanted) for c in self.all]
