"""The numbers of a trace, for the checker: offsets in each state, and those that a step passes."""

from __future__ import annotations

from collections.abc import Collection
from fractions import Fraction
from itertools import pairwise
from math import lcm
from typing import NamedTuple

from qualsim.base import limits
from qualsim.language.measures import VX, X, Y
from qualsim.simulation.curves import TOLERANCE, Knot, between
from qualsim.simulation.states import Simulation

# A body that leaves a contact is within the tolerance of it for a moment. This long is allowed.
_SECONDS_TO_PART = 0.05
_FINEST_TIMED = 10**10


class Offset(NamedTuple):
    """A's low end or velocity on an axis, less b's if there is a b."""

    axis: int
    a: str
    b: str | None


class Coordinates:
    """Lengths are whole numbers, with room for halves of halves. Without time they are exact."""

    def __init__(self, simulation: Simulation) -> None:
        self._steps = simulation.steps()
        self.motion = None if simulation.seconds is None else simulation.motion()
        states = simulation.states
        if self.motion:
            self._scale = 4 * _FINEST_TIMED
        else:
            ends = (end for s in states for box in s.boxes.values() for span in box for end in span)
            self._scale = 4 * lcm(10**limits.DECIMALS, *(end.denominator for end in ends))
        self._tolerance = round(TOLERANCE * self._scale) if self.motion else 0
        self._states = [
            {
                name: [self.whole(n) for n in (x[0], y[0], *state.velocities.get(name, (0, 0)))]
                for name, (x, y) in state.boxes.items()
            }
            for state in states
        ]

    def whole(self, number: Fraction | int) -> int:
        return number.numerator * self._scale // number.denominator

    def same(self, first: Fraction, second: Fraction) -> bool:
        return first == second or (self.motion is not None and abs(first - second) <= TOLERANCE)

    def _snapped(self, value: int, turns: Collection[int]) -> int:
        if not self._tolerance:
            return value
        nearest = min(turns, key=lambda turn: abs(turn - value))
        return nearest if abs(nearest - value) <= self._tolerance else value

    def _exactly_at(self, state: int, offset: Offset) -> int:
        axis, a, b = offset
        boxes = self._states[state]
        return boxes[a][axis] - (0 if b is None else boxes[b][axis])

    def at(self, state: int, offset: Offset, turns: Collection[int]) -> int:
        """An offset within the tolerance of a turn counts as that."""
        return self._snapped(self._exactly_at(state, offset), turns)

    def moves(self, step: int, offset: Offset) -> bool:
        """False only if the offset is sure to stay as it is."""
        start, end = self._steps[step]
        return bool(self.motion) or self._exactly_at(start, offset) != self._exactly_at(end, offset)

    def _extremes(self, step: int, offset: Offset) -> list[tuple[float, int]]:
        """The times and values within a curved step between which the offset is monotone."""
        assert self.motion is not None
        axis, a, b = offset

        def difference(knot: Knot, axis: int) -> float:
            return knot.boxes[a][axis] - (0 if b is None else knot.boxes[b][axis])

        knots = []
        for before, after in pairwise(self.motion.legs[step]):
            if axis in (X, Y):
                first, last = difference(before, axis + VX), difference(after, axis + VX)
                if first * last < 0:
                    seconds = (after.time - before.time) * first / (first - last)
                    knots.append(between(before, after, before.time + seconds))
            knots.append(after)
        return [(knot.time, round(difference(knot, axis) * self._scale)) for knot in knots[:-1]]

    def _inner_values(
        self, step: int, offset: Offset, turns: Collection[int], ends: list[int]
    ) -> list[int]:
        if self.motion is None:
            return []
        knots, values = self.motion.legs[step], []
        for time, unsnapped in self._extremes(step, offset):
            value = self._snapped(unsnapped, turns)
            is_parting = value == ends[0] and time - knots[0].time <= _SECONDS_TO_PART
            is_arriving = value == ends[1] and knots[-1].time - time <= _SECONDS_TO_PART
            if not (is_parting or is_arriving):
                values.append(value)
        return values

    def passed(self, step: int, offset: Offset, turns: Collection[int]) -> list[int]:
        """One value of each kind that the offset has in a step, its ends aside."""
        ends = [self.at(state, offset, turns) for state in self._steps[step]]
        inner = self._inner_values(step, offset, turns, ends)
        low, high = min(*ends, *inner), max(*ends, *inner)
        crossed = sorted(turn for turn in turns if low < turn < high)
        middles = [(left + right) // 2 for left, right in pairwise([low, *crossed, high])]
        return [*crossed, *middles, *{low, high}.intersection(inner)]
