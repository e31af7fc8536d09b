"""Boxes as constraints: where they are decides their relations, and a step is a straight glide."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from qualsim.base.clock import Clock
from qualsim.base.masks import mask_of, members
from qualsim.constraints.cycles import Cycles
from qualsim.constraints.model import OFF, ON, Literal, Role, Slot
from qualsim.constraints.offsets import Grid, Offsets, Rectangle, Relations
from qualsim.constraints.problem import Problem
from qualsim.constraints.template import Template, When, later

_PLACES, _GLIDES = "boxes: places decide relations", "boxes: a step is a straight glide"


def _offsets(problem: Problem) -> Offsets:
    """A relaxation has only the boxes of the pairs that it follows."""
    vocabulary, movers = problem.spec.vocabulary, None
    if problem.tracked is not None:
        pairs = (vocabulary.pairs[v] for v in problem.tracked if v < len(vocabulary.pairs))
        movers = {
            name for aspect, *names in pairs if aspect in vocabulary.readings for name in names
        }
    return Offsets(vocabulary, problem.domains, movers)


def _has(place: int, value: int, relations: Relations | None) -> bool:
    return relations is None or relations[place] == value


def _lacks(place: int, value: int, relations: Relations | None) -> bool:
    return relations is None or relations[place] != value


class _Pair:
    def __init__(self, template: Template, offsets: Offsets, grid: Grid) -> None:
        self._template, self._offsets, self._grid = template, offsets, grid
        domains = template.problem.domains
        self._open = [
            (place, template.observe(variable))
            for place, variable in enumerate(grid.variables)
            if domains[variable].bit_count() > 1
        ]

    def _outside(self, rectangle: Rectangle) -> list[Literal]:
        offsets, grid = self._offsets, self._grid
        return [
            (
                self._template.places[line],
                offsets.domains[line] ^ offsets.mask(grid, axis, rectangle[axis]),
            )
            for axis, line in enumerate(grid.lines)
            if line
        ]

    def place(self) -> None:
        """Within a rectangle of cells, the relation is one of those that the cells have."""
        grid, add = self._grid, partial(self._template.add_clause, When.EACH, _PLACES)
        for rectangle in grid.rectangles(lambda relations: relations is None):
            add(self._outside(rectangle))
        for place, index in self._open:
            for value in members(self._template.slot(index).domain):
                having = grid.rectangles(partial(_has, place, value))
                for rectangle in (*having, *grid.rectangles(partial(_lacks, place, value))):
                    inside = (grid.table[i][j] for i, j in rectangle.cells())
                    if mask := mask_of(relations[place] for relations in inside if relations):
                        add([*self._outside(rectangle), (index, mask)])

    def _within(self, rectangle: Rectangle) -> Iterator[list[Literal]]:
        """Both ends of a glide lie in the closure, and not both on one side that is open."""
        for axis, line in enumerate(self._grid.lines):
            (first, last), end = rectangle[axis], 2 * len(self._grid.cuts[axis])
            sides = [((first, end), (first - 1 + first % 2, end))] * (first > 0)
            sides += [((0, last), (0, last + 1 - last % 2))] * (last < end)
            for side, closure in sides if line else ():
                assert line is not None
                index = self._template.places[line]
                strict, weak = (
                    (index, self._offsets.mask(self._grid, axis, c)) for c in (side, closure)
                )
                yield from ([weak], [later(weak)], [strict, later(strict)])[: 2 + (strict != weak)]

    def glide(self, entering: int) -> None:
        """The glide lies in one region. Its relations are those before, if the step is entering."""
        template, regions = self._template, self._grid.regions()
        if len(regions) == 1 and not any(mask for _, mask in self._outside(regions[0][1])):
            return
        name = "glide " + template.problem.label(self._grid.variables[0]).partition("[")[2][:-1]
        chosen = [template.new(Slot(f"{name} {n + 1}")) for n in range(len(regions))]
        template.add_step(_GLIDES, [(index, ON) for index in chosen])
        for index, (relations, rectangle) in zip(chosen, regions, strict=True):
            for literals in self._within(rectangle):
                template.add_step(_GLIDES, [(index, OFF), *literals])
            for place, relation in self._open:
                same = relation, 1 << relations[place]
                template.add_step(_GLIDES, [(index, OFF), (entering, OFF), same])
                template.add_step(_GLIDES, [(index, OFF), (entering, ON), later(same)])


def add_boxes(template: Template, entering: int, clock: Clock) -> None:
    """`entering` is the index of the Boolean that says which way the step goes."""
    offsets = template.offsets = _offsets(template.problem)
    if not all(offsets.domains.values()):
        template.add_clause(When.EACH, _PLACES, [])
        return
    for line, domain in offsets.domains.items():
        template.places[line] = template.new(
            Slot(str(line), domain, Role.WITNESS, (), ordered=True)
        )
    for grid in offsets.grids:
        clock.check()
        pair = _Pair(template, offsets, grid)
        pair.place()
        pair.glide(entering)
    for axis in (0, 1):
        cycles = Cycles(
            offsets, {line: i for line, i in template.places.items() if line.axis == axis}
        )
        for found in cycles.triangles():
            clock.check()
            template.add_clause(When.EACH, cycles.title, found.literals)
        template.lazy += [cycles] * (len(cycles.nodes) > 3)
