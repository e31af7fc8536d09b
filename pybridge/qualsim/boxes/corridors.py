"""The bounds that keep boxes to a solution's relations: in each state, and during each step."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from qualsim.boxes.cells import Cells, End, Rectangle
from qualsim.boxes.grids import Grid, Line
from qualsim.boxes.offsets import Offsets
from qualsim.simulation.states import Simulation


class Step(NamedTuple):
    """Indexes of states. Between its two ends, the step has the relations of the state `like`."""

    start: int
    end: int
    like: int


class Bound(NamedTuple):
    """A line stays at or below a value if it is `upper`, and otherwise at or above it."""

    line: Line
    upper: bool
    value: int
    strict: bool


def _bounds(line: Line, low: End | None, high: End | None) -> Iterator[Bound]:
    if low:
        yield Bound(line, False, *low)
    if high:
        yield Bound(line, True, *high)


class Corridor:
    """The way of one pair through its grid."""

    def __init__(self, offsets: Offsets, grid: Grid, places: Sequence[Mapping[Line, int]]) -> None:
        self.grid = grid
        masks = [offsets.cell_masks(grid, axis) for axis in (0, 1)]

        def own_cell(axis: int, cells: Mapping[Line, int]) -> int:
            line = grid.lines[axis]
            if line is None:
                return 0
            return next(own for own, mask in enumerate(masks[axis]) if mask >> cells[line] & 1)

        self._cells = [(own_cell(0, cells), own_cell(1, cells)) for cells in places]
        # Those that hold the most states come first, so that few bounds come and go.
        states = range(len(places))
        self._regions = sorted(
            grid.regions(), key=lambda region: -sum(self._holds(region[1], t) for t in states)
        )

    def _holds(self, rectangle: Rectangle, *states: int) -> bool:
        """Whether the glide between these states, or the one state, lies in the rectangle."""
        return all(
            cells.holds_move(self.grid.cuts[axis], *(self._cells[t][axis] for t in states))
            for axis, cells in enumerate(rectangle)
        )

    def region(self, like: int, *states: int) -> Rectangle | None:
        """One that has the relations of the state `like`, and holds these states."""
        x, y = self._cells[like]
        for values, rectangle in self._regions:
            if values == self.grid.table[x][y] and self._holds(rectangle, *states):
                return rectangle
        return None

    def _sides(self, like: int, *states: int) -> Iterator[tuple[int, Line, Cells]]:
        rectangle = self.region(like, *states)
        assert rectangle is not None
        for axis, line in enumerate(self.grid.lines):
            if line:
                yield axis, line, rectangle[axis]

    def in_state(self, state: int) -> Iterator[Bound]:
        for axis, line, cells in self._sides(state, state):
            cuts = self.grid.cuts[axis]
            yield from _bounds(line, cells.low(cuts), cells.high(cuts))

    def during(self, step: Step) -> Iterator[Bound]:
        """Those that hold between the step's two ends."""
        for axis, line, cells in self._sides(step.like, step.start, step.end):
            cuts = self.grid.cuts[axis]
            yield from _bounds(line, cells.low(cuts), cells.high(cuts))

    def at_end(self, step: Step, state: int) -> Iterator[Bound]:
        """Those of the step at one of its ends, which may lie on the border."""
        for axis, line, cells in self._sides(step.like, step.start, step.end):
            cuts, cell = self.grid.cuts[axis], self._cells[state][axis]
            reaching = Cells(min(cells.first, cell), max(cells.last, cell))
            yield from _bounds(line, reaching.low(cuts), reaching.high(cuts))


class Corridors:
    """Those of all pairs. `cells` has a value for each line in each state."""

    def __init__(self, simulation: Simulation, offsets: Offsets, cells: Sequence[int]) -> None:
        rest = iter(cells)
        self.places = [{line: next(rest) for line in offsets.domains} for _ in simulation.states]
        self.all = [Corridor(offsets, g, self.places) for g in offsets.grids if any(g.lines)]
        self.steps = [Step(i, j, self._like(simulation, i, j)) for i, j in simulation.steps()]

    def _like(self, simulation: Simulation, start: int, end: int) -> int:
        """A step has the relations of the state before, unless it leaves a contact."""
        vocabulary, states = simulation.vocabulary, simulation.states
        changes = zip(vocabulary.pairs, states[start].numbers, states[end].numbers, strict=True)
        for (aspect, _, _), before, after in changes:
            enters = vocabulary.aspects[aspect].enters
            if enters is not None and not enters[before] >> after & 1:
                return end
        return start if all(c.region(start, start, end) for c in self.all) else end
