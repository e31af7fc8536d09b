"""The trace checker's part about seconds: curves that join up, limits, and durations."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from qualsim.language.motion_limits import AxisLimit, DurationLimit, LengthLimit, Limit
from qualsim.language.spec import Spec, Statement
from qualsim.simulation.curves import TOLERANCE
from qualsim.simulation.states import Simulation


class Fault(NamedTuple):
    """In the step from a state, which counts from 0, or in that state."""

    state: int
    detail: str
    box: str | None = None


def breaks(simulation: Simulation) -> Iterator[Fault]:
    """Where time does not pass, or a box does not arrive where the next state has it."""
    legs, boxes = simulation.motion().legs, simulation.vocabulary.boxes
    last = simulation.states[-1].time
    if simulation.loop_start is None and simulation.seconds != last:
        yield Fault(simulation.length - 1, "the whole time is not that of the last state")
    for (start, end), knots in zip(simulation.steps(), legs, strict=False):
        if any(after.time <= before.time for before, after in pairwise(knots)):
            yield Fault(start, f"time does not pass in the step to state {end + 1}")
        for name, box in simulation.states[end].boxes.items():
            miss = max(abs(knots[-1].boxes[name][axis] - box[axis][0]) for axis in (0, 1))
            if miss > TOLERANCE:
                yield Fault(
                    start, f"{name}'s velocities miss its place in state {end + 1} by {miss:.3g}"
                )
    for start, knots in enumerate(legs):
        for name, extents in boxes.items():
            for axis in (axis for axis in (0, 1) if extents[axis].low is not None):
                if any(abs(knot.boxes[name][axis + 2]) > TOLERANCE for knot in knots):
                    yield Fault(start, f"{name} is fixed on {'xy'[axis]}, but has a velocity there")


def excess(limit: Limit | None, x: float, y: float, seconds: float = 1) -> float:
    """How far a velocity lies outside a limit; or a change of velocity in so many seconds."""
    if isinstance(limit, LengthLimit):
        return math.hypot(x, y) - float(limit.most) * seconds
    if isinstance(limit, AxisLimit):
        return max(
            max(float(low) * seconds - value, value - float(high) * seconds)
            for value, (low, high) in zip((x, y), limit, strict=True)
        )
    assert limit is not None and not isinstance(limit, DurationLimit)
    low, high = math.radians(limit.low), math.radians(limit.high)
    outwards = low - math.pi / 2, high + math.pi / 2, (low + high) / 2 + math.pi
    return max(x * math.cos(angle) + y * math.sin(angle) for angle in outwards)


def limit_faults(spec: Spec, statement: Statement, simulation: Simulation) -> Iterator[Fault]:
    """Each limit is convex, and velocities are linear between knots. So knots decide every
    instant.
    """
    for state, knots in enumerate(simulation.motion().legs):
        for name in spec.objects_in(statement.subjects):
            if statement.kind == "acceleration":
                for before, after in pairwise(knots):
                    seconds = after.time - before.time
                    x, y = (after.boxes[name][axis] - before.boxes[name][axis] for axis in (2, 3))
                    if seconds > 0 and excess(statement.limit, x, y, seconds) > TOLERANCE:
                        rate = f"({x / seconds:.5g}, {y / seconds:.5g})"
                        yield Fault(
                            state, f"its acceleration is {rate} after {before.time:g} s", name
                        )
                continue
            for time, boxes in knots:
                _, _, x, y = boxes[name]
                if excess(statement.limit, x, y) > TOLERANCE:
                    yield Fault(state, f"its velocity is ({x:.6g}, {y:.6g}) at {time:g} s", name)


class _Part(NamedTuple):
    """A state, or the open step after it."""

    state: int
    holds: bool
    seconds: float


def duration_faults(
    limit: DurationLimit, simulation: Simulation, holds: Sequence[bool]
) -> Iterator[Fault]:
    """`holds` has the formula's truth in each state."""
    parts, steps = list[_Part](), simulation.steps()
    for (start, end), knots in zip(steps, simulation.motion().legs, strict=False):
        like = end if simulation.leaves_contact(start, end) else start
        seconds = knots[-1].time - knots[0].time
        parts += (_Part(start, holds[start], 0), _Part(start, holds[like], seconds))
    last_start = len(parts)  # A stretch that starts later repeats an earlier one.
    if simulation.loop_start is None:
        parts.append(_Part(len(steps), holds[-1], 0))
    else:
        loop = parts[2 * (simulation.loop_start - 1) :]
        parts += [*loop, *loop]
        last_start += len(loop)
        if all(part.holds for part in loop):
            parts.append(_Part(0, True, math.inf))
    for is_stretch, group in groupby(enumerate(parts), lambda entry: entry[1].holds):
        stretch = list(group)
        place, first = stretch[0]
        seconds = sum(part.seconds for _, part in stretch)
        is_short = seconds < limit.least - TOLERANCE and (
            place < last_start or simulation.loop_start is None
        )
        is_long = limit.most is not None and seconds > limit.most + TOLERANCE
        if is_stretch and (is_short or is_long):
            lasts = "for ever" if seconds == math.inf else f"{seconds:.6g} s"
            yield Fault(first.state, f"a stretch lasts {lasts}, and not {limit.text()} s")
