"""A simulation's motion as the rows of a track file."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, Protocol

from qualsim.base import limits
from qualsim.base.decimals import plain_number
from qualsim.base.errors import InputError
from qualsim.simulation.curves import TOLERANCE, Motion

DEFAULT_RATE = 25
_COLUMNS = ("time", "object", "x", "y", "width", "height", "vx", "vy")
_Row = dict[str, object]


class _Path(Protocol):
    """What this file needs of a `Simulation`, which calls it."""

    @property
    def states(self) -> Sequence[Any]: ...

    @property
    def seconds(self) -> Fraction | None: ...

    def steps(self) -> list[tuple[int, int]]: ...

    def leaves_contact(self, start: int, end: int) -> bool: ...

    def motion(self) -> Motion: ...


def _row(state: Any, time: Fraction, name: str, *numbers: Fraction) -> _Row:
    """With the state's flags and variables. One that has a column's name gets `[]` after it."""
    cells = plain_number(time), name, *map(plain_number, numbers)
    row: _Row = dict(zip(_COLUMNS, cells, strict=False))
    marks = {flag: flag in state.flag_set for flag in state.vocabulary.flags} | state.values
    return row | {f"{k}[]" if k.lower() in row else k: value for k, value in marks.items()}


def _glides(path: _Path, frames: int) -> Iterator[_Row]:
    """Time counts states from 1. The share of a glide is rounded, and not each coordinate, so
    that boxes which move in contact stay so.
    """
    shares = [round(Fraction(n, frames), len(str(frames)) + 2) for n in range(frames)]
    steps = path.steps()
    moments = [(i + 1 + share, i, j, share) for i, j in steps for share in shares]
    last = steps[-1][1] if steps else 0
    for time, i, j, share in [*moments, (Fraction(len(steps) + 1), last, last, Fraction(0))]:
        state = path.states[i]
        for name, box in state.boxes.items():
            ends = zip(box, path.states[j].boxes[name], strict=True)
            centre = ((sum(a) + share * (sum(b) - sum(a))) / 2 for a, b in ends)
            yield _row(state, time, name, *centre, *(high - low for low, high in box))


def _rounded(number: float) -> Fraction:
    scale = 10**limits.DECIMALS
    return Fraction(round(number * scale), scale)


def _curves(path: _Path, times: Sequence[float]) -> Iterator[_Row]:
    motion, steps = path.motion(), path.steps() or [(0, 0)]
    starts = [knots[0].time for knots in motion.legs]
    leaving = [path.leaves_contact(*step) for step in steps]
    sizes = {n: [high - low for low, high in box] for n, box in path.states[0].boxes.items()}
    for time in times:
        step = bisect_right(starts, time + TOLERANCE) - 1
        is_like_end = leaving[step] and time > starts[step] + TOLERANCE
        start, end = steps[step]
        state = path.states[end if is_like_end or time >= motion.end - TOLERANCE else start]
        for name, phase in motion.at(time).boxes.items():
            (x, y, vx, vy), (width, height) = map(_rounded, phase), sizes[name]
            centre = x + width / 2, y + height / 2
            yield _row(state, _rounded(time), name, *centre, width, height, vx, vy)


def track_rows(path: _Path, frames: int | None, rate: float | None) -> list[_Row]:
    if frames is not None and (type(frames) is not int or not 1 <= frames <= limits.LENGTH):
        raise InputError(f"frames must be a whole number from 1 to {limits.LENGTH:,}")
    if rate is not None and not (isinstance(rate, int | float) and 0 < rate <= limits.RATE):
        raise InputError(f"the rate must be above 0 and at most {limits.RATE:,} frames a second")
    if frames is not None and rate is not None:
        raise InputError("give frames for each step, or a rate for each second, but not both")
    if not path.states[0].boxes:
        raise InputError("tracks need boxes, and this spec has no `box` line")
    if path.seconds is None:
        if rate is not None:
            raise InputError(
                "a rate needs seconds: add a `speed` line, or give --frames for each step"
            )
        return list(_glides(path, frames or 1))
    motion = path.motion()
    if frames is None:
        if (motion.end - motion.start) * (rate or DEFAULT_RATE) > limits.FRAMES:
            raise InputError(
                f"these tracks pass the limit of {limits.FRAMES:,} frames; lower the rate"
            )
        return list(_curves(path, motion.times(rate or DEFAULT_RATE)))
    spans = [(knots[0].time, knots[-1].time) for knots in motion.legs if path.seconds]
    times = [start + (end - start) * n / frames for start, end in spans for n in range(frames)]
    return list(_curves(path, [*times, motion.end]))
