"""From curves back to a simulation: with a state wherever the curves enter or leave a contact."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import groupby, pairwise, product

from qualsim.base.clock import Clock
from qualsim.boxes.cells import cell_of
from qualsim.boxes.corridors import Step
from qualsim.boxes.grids import UNITS, Grid, Line, grids
from qualsim.constraints.problem import Problem
from qualsim.language.measures import VX
from qualsim.simulation.curves import TOLERANCE, Knot, Motion
from qualsim.simulation.states import Simulation, State, Velocities, Waypoint

_DECIMALS, _DECIMALS_OF_TIME = 7, 9
_SAME_TIME = 1e-6
# An offset that is at a cut at a knot may seem to cross it within this many seconds of the knot.
_BLUR = 0.02


def _rounded(number: float, decimals: int = _DECIMALS) -> Fraction:
    return Fraction(round(number * 10**decimals), 10**decimals)


def _velocities(knot: Knot, names: Sequence[str]) -> Velocities:
    return {name: (_rounded(knot.boxes[name][2]), _rounded(knot.boxes[name][3])) for name in names}


def with_motion(
    states: Sequence[State], loop_start: int | None, times: Sequence[float], motion: Motion
) -> Simulation:
    """The states, at these times of the motion."""
    vocabulary, placed = states[0].vocabulary, []
    movers = [name for name in vocabulary.boxes if not vocabulary.are_fixed(name)]
    knots = [knot for leg in motion.legs for knot in leg[:-1]]
    for state, (time, until) in zip(states, pairwise([*times, motion.end]), strict=True):
        now, boxes = motion.at(time), {}
        for name, extents in vocabulary.boxes.items():
            x, y = (
                _rounded(now.boxes[name][a]) if e.low is None else e.low
                for a, e in enumerate(extents)
            )
            boxes[name] = (x, x + extents[0].size), (y, y + extents[1].size)
        waypoints = tuple(
            Waypoint(_rounded(knot.time, _DECIMALS_OF_TIME), _velocities(knot, movers))
            for knot in knots
            if time + _SAME_TIME < knot.time < until - _SAME_TIME
        )
        seconds = _rounded(time, _DECIMALS_OF_TIME)
        placed.append(
            replace(
                state,
                boxes=boxes,
                time=seconds,
                velocities=_velocities(now, movers),
                waypoints=waypoints,
            )
        )
    return Simulation(tuple(placed), loop_start, _rounded(motion.end, _DECIMALS_OF_TIME))


def _value(knot: Knot, line: Line, axis: int | None = None) -> float:
    axis = line.axis if axis is None else axis
    return knot.boxes[line.a][axis] - (knot.boxes[line.b][axis] if line.b else 0)


def _roots(value: float, slope: float, bend: float) -> list[float]:
    """Those of `value + slope t + bend t^2`, in the form that loses no digits."""
    discriminant = slope * slope - 4 * value * bend
    if discriminant < 0:
        return []
    larger = -(slope + math.copysign(math.sqrt(discriminant), slope)) / 2
    return [top / bottom for top, bottom in ((value, larger), (larger, bend)) if bottom]


def _crossings(before: Knot, after: Knot, line: Line, cuts: set[int]) -> Iterator[float]:
    """The times between two knots at which a line is at one of its cuts."""
    seconds, first, last = after.time - before.time, _value(before, line), _value(after, line)
    slope, bend = (last - first) / seconds, 0.0
    if line.axis < VX:
        slope = _value(before, line, line.axis + VX)
        bend = (_value(after, line, line.axis + VX) - slope) / (2 * seconds)
    for cut in (cut / UNITS for cut in cuts):
        earliest = _BLUR if abs(first - cut) <= TOLERANCE else _SAME_TIME
        latest = seconds - (_BLUR if abs(last - cut) <= TOLERANCE else _SAME_TIME)
        yield from (
            before.time + t for t in _roots(first - cut, slope, bend) if earliest < t < latest
        )


def _cell(knot: Knot, line: Line | None, cuts: Sequence[int]) -> int:
    if line is None:
        return 0
    value = round(_value(knot, line) * UNITS)
    return cell_of(
        cuts, next((cut for cut in cuts if abs(cut - value) <= TOLERANCE * UNITS), value)
    )


class _Samples:
    """Each instant at which something may happen, and the middle of each time between two such.

    So the odd samples are the middles.
    """

    def __init__(self, story: Simulation, steps: Sequence[Step], motion: Motion) -> None:
        self._vocabulary, self._grids = story.vocabulary, grids(story.vocabulary, Clock())
        cuts: dict[Line, set[int]] = {}
        for grid in self._grids:
            for line, own in zip(grid.lines, grid.cuts, strict=True):
                if line:
                    cuts.setdefault(line, set()).update(own)
        self.times: list[float] = []
        self.starts: list[int] = []  # the sample of each of the story's states
        for knots in motion.legs:
            self.starts.append(len(self.times))
            for before, after in pairwise(knots):
                events = {t for line in cuts for t in _crossings(before, after, line, cuts[line])}
                for time, following in pairwise([before.time, *sorted(events), after.time]):
                    if following - time > _SAME_TIME or time == before.time:
                        self.times += (time, (time + following) / 2)
        self.starts.append(len(self.times))
        self.times.append(motion.end)
        self._cells = [self._cells_at(motion.at(time)) for time in self.times]
        self.codes = [self._codes(story, steps, sample) for sample in range(len(self.times))]

    def _cells_at(self, knot: Knot) -> list[tuple[int, ...]]:
        return [tuple(map(_cell, (knot, knot), grid.lines, grid.cuts)) for grid in self._grids]

    def _codes(self, story: Simulation, steps: Sequence[Step], sample: int) -> list[int]:
        """Boxes give relations and signs. All else is as in the story at that time."""
        number = bisect_right(self.starts, sample) - 1
        if number == len(steps):
            state = steps[-1].end
        else:
            state = steps[number].start if sample == self.starts[number] else steps[number].like
        codes = story.states[state].codes()
        for grid, (x, y) in zip(self._grids, self._cells[sample], strict=True):
            for variable, value in zip(grid.variables, grid.table[x][y] or (), strict=True):
                codes[variable] = value
        return codes

    def _spans_one_region(self, number: int, grid: Grid, samples: Sequence[int]) -> bool:
        xs, ys = zip(*(self._cells[sample][number] for sample in samples), strict=True)
        cells = product(range(min(xs), max(xs) + 1), range(min(ys), max(ys) + 1))
        return len({grid.table[x][y] for x, y in cells}) == 1

    def is_step(self, start: int, end: int) -> bool:
        """Whether one step can lead from one sample to another, and turns no corner."""
        inner = [n for n in range(start, end + 1) if start < n < end or n % 2]
        return all(self._spans_one_region(n, grid, inner) for n, grid in enumerate(self._grids))

    def _leaves_contact(self, sample: int) -> bool:
        changes = enumerate(zip(self.codes[sample], self.codes[sample + 1], strict=True))
        for variable, (before, after) in changes:
            calculus = self._vocabulary.calculus_of(variable)
            if calculus and calculus.enters and not calculus.enters[before] >> after & 1:
                return True
        return False

    def needed(self, forced: set[int]) -> list[int]:
        """A state at each contact, one between each two, and one at each corner."""
        chosen = set(forced)
        runs = [list(run) for _, run in groupby(range(len(self.times)), self.codes.__getitem__)]
        for run in runs[:-1]:
            chosen.add(run[-1] if self._leaves_contact(run[-1]) else run[-1] + 1)
        for run in runs:
            if chosen.isdisjoint(run):
                middle = (self.times[run[0]] + self.times[run[-1]]) / 2
                chosen.add(min(run, key=lambda sample: abs(self.times[sample] - middle)))
        path = [0]
        for goal in sorted(chosen)[1:]:
            while path[-1] < goal:
                reached = (n for n in range(goal, path[-1], -1) if self.is_step(path[-1], n))
                path.append(next(reached, path[-1] + 1))
        return path


def restated(
    problem: Problem, story: Simulation, steps: Sequence[Step], motion: Motion
) -> Simulation:
    """The simulation of a motion that keeps only to what the rules need of a story."""
    samples = _Samples(story, steps, motion)
    loop = None if story.loop_start is None else samples.starts[story.loop_start - 1]
    path = samples.needed({0, loop or 0, len(samples.times) - 1})
    if loop is not None:
        path.pop()  # That is the state at which the loop starts.
    states = [problem.state(range(len(samples.codes[n])), samples.codes[n]) for n in path]
    loop_start = None if loop is None else path.index(loop) + 1
    return with_motion(states, loop_start, [samples.times[n] for n in path], motion)
