"""Boxes as constraints: where they are decides their relations, and a step is a straight glide."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import pairwise

from qualsim.base.clock import Clock
from qualsim.base.decimals import decimal_text
from qualsim.base.masks import mask_of, members, runs
from qualsim.base.memory import check_room
from qualsim.boxes.cells import Cells, End, Rectangle, cell_count, cells_within
from qualsim.boxes.cycles import Cycles
from qualsim.boxes.directions import add_directions
from qualsim.boxes.glides import GlideWriter
from qualsim.boxes.grids import UNITS, Bound, Grid, Line, Values
from qualsim.boxes.offsets import Offsets
from qualsim.constraints.network import Literal, Role, Slot
from qualsim.constraints.problem import Problem
from qualsim.constraints.template import Geometry, Template, When
from qualsim.language.measures import VX, VY, X, Y
from qualsim.language.names import name_text
from qualsim.simulation.states import Simulation

_PLACES = "boxes: places decide relations"
_COPIES = 3  # The template takes twice as much memory as the engine's copy of it.


class BoxGeometry(Geometry):
    """`indexes` has the template's variable for each line, whose value is the line's cell."""

    def __init__(self, offsets: Offsets) -> None:
        self.offsets = offsets
        self.indexes: dict[Line, int] = {}

    def placed(self, simulation: Simulation, places: Sequence[int]) -> Simulation:
        from qualsim.boxes.placing import placed

        return placed(simulation, self.offsets, places)

    def literal(self, bound: Bound) -> Literal | None:
        """The test that a line lies in cells that all obey the bound; None if it has no cells."""
        if bound.line not in self.indexes:
            return None
        end, cuts = End(bound.value, bound.strict), self.offsets.cuts[bound.line]
        cells = cells_within(cuts, None, end) if bound.upper else cells_within(cuts, end, None)
        return self.indexes[bound.line], self.offsets.domains[bound.line] & cells.mask

    def cut_by(self, index: int, mask: int) -> Iterator[int]:
        line = next(line for line, own in self.indexes.items() if own == index)
        cuts, turning = self.offsets.cuts[line], set[int]()
        for before, after in pairwise(members(self.offsets.domains[line])):
            if (mask >> before ^ mask >> after) & 1:
                turning.update(cuts[before // 2 : (after + 1) // 2])
        for grid in self.offsets.grids:
            if line in grid.lines and turning.intersection(grid.cuts[grid.lines.index(line)]):
                yield from grid.variables

    def test_text(self, index: int, mask: int) -> str:
        line = next(line for line, own in self.indexes.items() if own == index)
        cuts, possible = self.offsets.cuts[line], members(self.offsets.domains[line])
        edge = ("left", "bottom", "vx", "vy")[line.axis]
        term = " - ".join(f"{edge}({name_text(name)})" for name in (line.a, line.b) if name)
        parts = []
        # A run may pass over cells that are impossible anyway, and needs no bound where they end.
        for first, last in runs(mask_of(n for n, cell in enumerate(possible) if mask >> cell & 1)):
            cells = Cells(
                possible[first] if first > 0 else 0,
                possible[last] if last + 1 < len(possible) else cell_count(cuts) - 1,
            )
            text = term
            if low := cells.low(cuts):
                text = f"{_number(low.value)} {'<' if low.strict else '<='} {text}"
            if high := cells.high(cuts):
                text = f"{text} {'<' if high.strict else '<='} {_number(high.value)}"
            parts.append(text)
        return " or ".join(parts)


def _number(value: int) -> str:
    return decimal_text(Fraction(value, UNITS))


def _offsets(problem: Problem, clock: Clock) -> Offsets:
    """A relaxation has only the boxes of the pairs that it follows."""
    vocabulary = problem.spec.vocabulary
    if problem.tracked is None:
        return Offsets(vocabulary, problem.domains, clock)
    movers = {name for variable in problem.tracked for name in vocabulary.boxes_read_by(variable)}
    return Offsets(vocabulary, problem.domains, clock, movers)


def _has(place: int, value: int, values: Values | None) -> bool:
    return values is None or values[place] == value


def _lacks(place: int, value: int, values: Values | None) -> bool:
    return values is None or values[place] != value


class _GridWriter:
    def __init__(self, template: Template, geometry: BoxGeometry, grid: Grid) -> None:
        self._template, self._grid = template, grid
        self._offsets, self._indexes = geometry.offsets, geometry.indexes
        domains = template.problem.domains
        # The place in the grid's values, and the index, of each variable that can change.
        self._open = [
            (place, template.observe(variable))
            for place, variable in enumerate(grid.variables)
            if domains[variable].bit_count() > 1
        ]

    def _outside(self, rectangle: Rectangle) -> list[Literal]:
        """The clause that the pair is not in the rectangle."""
        literals = []
        for axis, line in enumerate(self._grid.lines):
            if line:
                inside = self._offsets.mask(self._grid, axis, rectangle[axis])
                literals.append((self._indexes[line], self._offsets.domains[line] & ~inside))
        return literals

    def place(self) -> None:
        """Within a rectangle of cells, the relation is one of those that the cells have."""
        grid, add = self._grid, partial(self._template.add_clause, When.EACH, _PLACES)
        for rectangle in grid.rectangles(lambda values: values is None):
            add(self._outside(rectangle))
        for place, index in self._open:
            for value in members(self._template.slot(index).domain):
                having = grid.rectangles(partial(_has, place, value))
                for rectangle in (*having, *grid.rectangles(partial(_lacks, place, value))):
                    inside = (grid.table[x][y] for x, y in rectangle.cells())
                    if mask := mask_of(values[place] for values in inside if values):
                        add([*self._outside(rectangle), (index, mask)])


def add_boxes(template: Template, entering: int, clock: Clock) -> None:
    """`entering` is the index of the Boolean that says which way the step goes."""
    offsets = _offsets(template.problem, clock)
    geometry = template.geometry = BoxGeometry(offsets)
    if not all(offsets.domains.values()):
        template.add_clause(When.EACH, _PLACES, [])
        return
    for line, domain in offsets.domains.items():
        slot = Slot(str(line), domain, Role.WITNESS, (), ordered=True)
        geometry.indexes[line] = template.new(slot)
    template.places += geometry.indexes.values()
    axes = [
        Cycles(
            offsets, {line: i for line, i in geometry.indexes.items() if line.axis == axis}, clock
        )
        for axis in (X, Y, VX, VY)
    ]
    triangles = sum(cycles.size_of_triangles() for cycles in clock.watching(axes))
    check_room("a single state of these boxes", _COPIES * triangles)
    for grid in offsets.grids:
        clock.check()
        _GridWriter(template, geometry, grid).place()
    GlideWriter(template, offsets, geometry.indexes, entering).write(clock)
    for cycles in axes:
        for found in cycles.triangles():
            clock.check()
            template.add_clause(When.EACH, cycles.title, found.literals)
        if len(cycles.nodes) > 3:
            template.lazy.append(cycles)
    if template.problem.spec.vocabulary.is_timed:
        add_directions(template, offsets, geometry.indexes)
