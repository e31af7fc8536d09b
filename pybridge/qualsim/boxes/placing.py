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

from qualsim.boxes.corridors import Corridors
from qualsim.boxes.differences import Differences
from qualsim.boxes.grids import ORIGIN, UNITS, Bound
from qualsim.boxes.offsets import Offsets
from qualsim.simulation.states import Simulation

# Places are whole numbers of this fraction of a unit: fine enough for a margin round any cycle.
_FINE = 2_500
_ONE = UNITS * _FINE
# A box with no more room than so many times its size goes in the middle of it.
_NARROW = 1.5

Node = tuple[int, str]  # a state and a box
_ZERO: Node = (-1, ORIGIN)


class _Limit(NamedTuple):
    """`a - b` is at most, or if `strict` below, the value."""

    a: Node
    b: Node
    value: int
    strict: bool

    def with_margin(self, margin: int) -> tuple[Node, Node, int]:
        return self.a, self.b, self.value - margin if self.strict else self.value


def _limit(bound: Bound, state: int) -> _Limit:
    line = bound.line
    a, b = (state, line.a), (state, line.b) if line.b else _ZERO
    if bound.upper:
        return _Limit(a, b, bound.value * _FINE, bound.strict)
    return _Limit(b, a, -bound.value * _FINE, bound.strict)


def _bounds(corridors: Corridors) -> Iterator[tuple[Bound, int]]:
    """Each with its state. A straight glide obeys the bounds that its two ends do."""
    for corridor in corridors.all:
        for step in corridors.steps:
            passage = corridor.passage(step)
            yield from ((bound, step.start) for bound in passage.at_start)
            yield from ((bound, step.end) for bound in passage.at_end)
        for state in range(len(corridors.places)):
            yield from ((bound, state) for bound in corridor.in_state(state))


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


class _Axis:
    """Each aim adds the constraints that the earlier aims leave room for."""

    def __init__(
        self, limits: list[_Limit], sizes: Mapping[str, Fraction], simulation: Simulation
    ) -> None:
        self._limits, self._sizes, self._simulation = limits, sizes, simulation
        self._margins = _margins(min(sizes.values()))
        self._system = Differences[Node]()

    def _keep_common_margin(self) -> int:
        """Adds all limits, with the largest modest margin that they can have together."""
        for margin in self._margins[1:]:
            if self._system.add(limit.with_margin(margin) for limit in self._limits):
                return margin
        raise AssertionError("the engine's cells have no coordinates")

    def _keep_still(self) -> None:
        for start, end in self._simulation.steps():
            for name in self._sizes if start != end else ():
                before, after = (start, name), (end, name)
                self._system.add([(before, after, 0), (after, before, 0)])

    def _widen_margins(self, common: int) -> None:
        """Step by step, for each limit that has kept up so far."""
        growing = [limit for limit in self._limits if limit.strict]
        for margin in sorted(margin for margin in self._margins if margin > common):
            growing = [limit for limit in growing if self._system.add([limit.with_margin(margin)])]

    def _fix(self, node: Node, previous: int | None) -> int:
        """In the middle of a narrow place, and otherwise near where it was."""
        low, high = self._system.span(node, _ZERO)
        is_narrow = high - low <= _NARROW * self._sizes[node[1]] * _ONE
        wanted: float = previous or 0
        if is_narrow or (previous is None and math.isfinite(high - low)):
            wanted = (low + high) // 2
        grain = 10 ** (len(str(self._margins[0])) - 1)
        place = _rounded(wanted, low, high, grain)
        self._system.add([(node, _ZERO, place), (_ZERO, node, -place)])
        return place

    def places(self) -> dict[Node, int]:
        common = self._keep_common_margin()
        self._keep_still()
        self._widen_margins(common)
        places: dict[Node, int] = {}
        for state in range(self._simulation.length):
            for name in self._sizes:
                places[state, name] = self._fix((state, name), places.get((state - 1, name)))
        return places


def placed(simulation: Simulation, offsets: Offsets, cells: Sequence[int]) -> Simulation:
    """The simulation with its boxes. `cells` has a value for each line in each state."""
    boxes = simulation.vocabulary.boxes
    bounds = dict.fromkeys(_bounds(Corridors(simulation, offsets, cells)))
    lows = []
    for axis in (0, 1):
        sizes = {name: box[axis].size for name, box in boxes.items() if box[axis].low is None}
        limits = [_limit(bound, state) for bound, state in bounds if bound.line.axis == axis]
        lows.append(_Axis(limits, sizes, simulation).places() if sizes else {})

    def ends(state: int, name: str, axis: int) -> tuple[Fraction, Fraction]:
        size, low = boxes[name][axis]
        low = Fraction(lows[axis][state, name], _ONE) if low is None else low
        return low, low + size

    states = (
        replace(state, boxes={name: (ends(t, name, 0), ends(t, name, 1)) for name in boxes})
        for t, state in enumerate(simulation.states)
    )
    return replace(simulation, states=tuple(states))
