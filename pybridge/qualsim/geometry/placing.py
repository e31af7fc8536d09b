"""Exact coordinates for the boxes of a simulation, from the cells in which their offsets lie.

On each axis, all states are placed together. In order of rank, the aims are: the relations and
glides; some margin from each contact that is not meant; standing still; a wider margin; short
moves and short decimals.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from qualsim.constraints.offsets import ORIGIN, UNITS, Grid, Line, Offsets, Rectangle
from qualsim.geometry.differences import Differences
from qualsim.logic.simulation import Simulation

# Places are whole numbers of this fraction of a unit: fine enough for a margin round any cycle.
_FINE = 2_500
_ONE = UNITS * _FINE
Node = tuple[int, str]  # a state and a box
_ZERO: Node = (-1, ORIGIN)


class _Limit(NamedTuple):
    """`a - b` is at most, or if `strict` below, the value."""

    a: Node
    b: Node
    value: int
    strict: bool

    def less(self, margin: int) -> tuple[Node, Node, int]:
        return self.a, self.b, self.value - margin * self.strict


def _closure(cells: tuple[int, int]) -> tuple[int, int]:
    return cells[0] - 1 + cells[0] % 2, cells[1] + 1 - cells[1] % 2


def _limits(grid: Grid, axis: int, state: int, cells: tuple[int, int]) -> Iterator[_Limit]:
    """Those that keep a pair's offset within a range of its cells."""
    line, cuts, (first, last) = grid.lines[axis], grid.cuts[axis], cells
    if line is not None:
        a, b = (state, line.a), (state, line.b) if line.b else _ZERO
        if first > 0:
            yield _Limit(b, a, -cuts[(first - 1) // 2] * _FINE, first % 2 == 0)
        if last < 2 * len(cuts):
            yield _Limit(a, b, cuts[last // 2] * _FINE, last % 2 == 0)


class _Path:
    """The way of one pair through its grid."""

    def __init__(self, offsets: Offsets, grid: Grid, places: Sequence[Mapping[Line, int]]) -> None:
        self._grid = grid
        self._regions = grid.regions()

        def own_cell(axis: int, cells: Mapping[Line, int]) -> int:
            line, count = grid.lines[axis], 2 * len(grid.cuts[axis]) + 1
            bit = 1 << cells[line] if line else 1
            return next(i for i in range(count) if offsets.mask(grid, axis, (i, i)) & bit)

        self._cells = [(own_cell(0, cells), own_cell(1, cells)) for cells in places]

    def _holds(self, rectangle: Rectangle, *states: int) -> bool:
        """Whether the glide between these states, or the one state, lies in the rectangle."""
        for axis, (first, last) in enumerate(rectangle):
            cells, (low, high) = [self._cells[t][axis] for t in states], _closure((first, last))
            if not (low <= min(cells) <= last and first <= max(cells) <= high):
                return False
        return True

    def regions(self, like: int, *states: int) -> list[Rectangle]:
        """Those that have the relations of one state, and hold these. The most lasting first."""
        x, y = self._cells[like]
        relations = self._grid.table[x][y]
        found = (r for own, r in self._regions if own == relations and self._holds(r, *states))
        return sorted(found, key=lambda r: -sum(self._holds(r, t) for t in range(len(self._cells))))

    def limits(self, axis: int, steps: Sequence[tuple[int, int, int]]) -> Iterator[_Limit]:
        """Each step comes with the state whose relations its glide has."""
        grid, end = self._grid, 2 * len(self._grid.cuts[axis])
        for i, j, like in steps:
            first, last = self.regions(like, i, j)[0][axis]
            for state in (i, j):
                cell, (low, high) = self._cells[state][axis], _closure((first, last))
                kept = first if cell >= first else low, last if cell <= last else high
                yield from _limits(grid, axis, state, (max(kept[0], 0), min(kept[1], end)))
        for state in range(len(self._cells)):
            yield from _limits(grid, axis, state, self.regions(state, state)[0][axis])


def _margins(size: Fraction) -> list[int]:
    """1, 2 and 5 times the powers of ten, from about a quarter of the size down."""
    every = (digit * 10**power for power in range(20, -1, -1) for digit in (5, 2, 1))
    return [margin for margin in every if 4 * margin <= size * _ONE]


def _rounded(wanted: float, low: float, high: float, grain: int) -> int:
    """A short decimal between the two, near the one that is wanted."""
    while True:
        nearest = round(min(max(wanted, low), high) / grain) * grain
        for value in (nearest, nearest + grain, nearest - grain):
            if low <= value <= high:
                return value
        grain = max(1, grain // 10)


def _solved(
    limits: list[_Limit], sizes: Mapping[str, Fraction], simulation: Simulation, is_road: bool
) -> dict[Node, int]:
    margins, system = _margins(min(sizes.values())), Differences[Node]()
    least = next(m for m in margins[1:] if system.add(limit.less(m) for limit in limits))
    if is_road:
        system.add(((i, name), (j, name), 0) for i, j in simulation.steps() for name in sizes)
    for i, j in simulation.steps():
        for name in sizes:
            system.add([((i, name), (j, name), 0), ((j, name), (i, name), 0)] * (i != j))
    for margin in reversed([margin for margin in margins if margin > least]):
        limits = [limit for limit in limits if limit.strict and system.add([limit.less(margin)])]
    places: dict[Node, int] = {}
    grain = 10 ** (len(str(margins[0])) - 1)
    for node in ((state, name) for state in range(simulation.length) for name in sizes):
        low, high = system.span(node, _ZERO)
        wanted: float = places.get((node[0] - 1, node[1]), 0)
        if high - low <= 1.5 * sizes[node[1]] * _ONE or (
            node[0] == 0 and math.isfinite(high - low)
        ):
            wanted = (low + high) // 2
        place = places[node] = _rounded(wanted, low, high, grain)
        system.add([(node, _ZERO, place), (_ZERO, node, -place)])
    return places


def _steps(simulation: Simulation, paths: list[_Path]) -> Iterator[tuple[int, int, int]]:
    """The glide has the relations before, unless the step leaves a contact."""
    vocabulary = simulation.vocabulary
    for i, j in simulation.steps():
        changes = zip(
            vocabulary.pairs,
            simulation.states[i].numbers,
            simulation.states[j].numbers,
            strict=True,
        )
        tables = ((vocabulary.aspects[q].enters, r, s) for (q, _, _), r, s in changes if r != s)
        enters = all(table is None or table[r] >> s & 1 for table, r, s in tables)
        yield i, j, i if enters and all(path.regions(i, i, j) for path in paths) else j


def _is_road(simulation: Simulation, axis: int) -> bool:
    """Along a long map, bodies that need not go backwards do not."""
    lengths = []
    for extents in zip(*simulation.vocabulary.bodies.values(), strict=True):
        ends = [end for size, low in extents if low is not None for end in (low, low + size)]
        lengths.append(max(ends) - min(ends) if ends else math.inf)
    return simulation.loop_start is None and math.inf > lengths[axis] > 5 * lengths[1 - axis]


def placed(simulation: Simulation, offsets: Offsets | None, cells: Sequence[int]) -> Simulation:
    """The simulation with its boxes. `cells` has a value for each line in each state."""
    bodies, lines = simulation.vocabulary.bodies, list(offsets.domains if offsets else ())
    rest = iter(cells)
    places = [{line: next(rest) for line in lines} for _ in simulation.states]
    paths = (
        [_Path(offsets, grid, places) for grid in offsets.grids if any(grid.lines)]
        if offsets
        else []
    )
    steps, lows = list(_steps(simulation, paths)), []
    for axis in (0, 1):
        sizes = {name: body[axis].size for name, body in bodies.items() if body[axis].low is None}
        limits = list(dict.fromkeys(limit for path in paths for limit in path.limits(axis, steps)))
        lows.append(_solved(limits, sizes, simulation, _is_road(simulation, axis)) if sizes else {})

    def ends(state: int, name: str, axis: int) -> tuple[Fraction, Fraction]:
        size, low = bodies[name][axis]
        low = Fraction(lows[axis][state, name], _ONE) if low is None else low
        return low, low + size

    states = (
        replace(state, boxes={name: (ends(t, name, 0), ends(t, name, 1)) for name in bodies})
        for t, state in enumerate(simulation.states)
    )
    return replace(simulation, states=tuple(states))
