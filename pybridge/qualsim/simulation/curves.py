"""A timed motion as curves: between two knots each box has a constant acceleration."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias

TOLERANCE = 1e-5  # Numbers of a timed motion that differ by no more are equal.

# A box's low end on x and on y, and then its vx and vy: one number for each axis of a measure.
Phase: TypeAlias = tuple[float, float, float, float]
_Pair: TypeAlias = tuple[Fraction, Fraction]


class Knot(NamedTuple):
    time: float
    boxes: Mapping[str, Phase]


def _advanced(phase: Phase, vx: float, vy: float, seconds: float) -> Phase:
    """After its velocity has changed evenly to this one."""
    x, y, old_vx, old_vy = phase
    return x + seconds * (old_vx + vx) / 2, y + seconds * (old_vy + vy) / 2, vx, vy


def leg(
    boxes: Mapping[str, tuple[_Pair, _Pair]],
    moments: Sequence[tuple[Fraction, Mapping[str, _Pair]]],
) -> list[Knot]:
    """The knots of one step. Places follow from where it starts, and from the velocities."""
    phases = {name: (float(x[0]), float(y[0]), 0.0, 0.0) for name, (x, y) in boxes.items()}
    knots: list[Knot] = []
    for time, velocities in moments:
        seconds = float(time) - knots[-1].time if knots else 0.0
        phases = dict(phases)
        for name, (vx, vy) in velocities.items():
            phases[name] = _advanced(phases[name], float(vx), float(vy), seconds)
        knots.append(Knot(float(time), phases))
    return knots


def between(before: Knot, after: Knot, time: float) -> Knot:
    seconds = time - before.time
    share = seconds / (after.time - before.time) if after.time > before.time else 0
    phases = {}
    for name, phase in before.boxes.items():
        vx, vy = (phase[axis] + share * (after.boxes[name][axis] - phase[axis]) for axis in (2, 3))
        phases[name] = _advanced(phase, vx, vy, seconds)
    return Knot(time, phases)


class Motion:
    """`legs` has the knots of each step, both its ends included."""

    def __init__(self, legs: Sequence[Sequence[Knot]]) -> None:
        self.legs = legs
        self.start, self.end = legs[0][0].time, legs[-1][-1].time
        self._pieces = [(knots[n], knots[n + 1]) for knots in legs for n in range(len(knots) - 1)]
        self._starts = [before.time for before, _ in self._pieces]

    def at(self, time: float) -> Knot:
        index = max(0, bisect_right(self._starts, time) - 1)
        return between(*self._pieces[index], min(max(time, self.start), self.end))

    def times(self, rate: float) -> list[float]:
        """So many a second. The last is the end, even if that is less than a frame later."""
        count = int((self.end - self.start) * rate + TOLERANCE) + 1
        times = [self.start + frame / rate for frame in range(count)]
        return times if self.end - times[-1] <= TOLERANCE else [*times, self.end]
