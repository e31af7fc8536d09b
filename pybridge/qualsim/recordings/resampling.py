"""`--rate`: the same tracks at even times, on straight lines within each object's life."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from qualsim.base import limits
from qualsim.base.bit_arrays import Array
from qualsim.base.errors import InputError
from qualsim.recordings.bodies import ANGLE, LENGTH, WIDTH, Body, X, Y
from qualsim.recordings.series import Series
from qualsim.recordings.times import Times

_SLACK = 1e-7  # seconds


class Resampling:
    def __init__(self, times: Times, rate: Fraction, scale: int, name: str) -> None:
        if times.seconds is None:
            raise InputError(
                f"--rate needs seconds, and the times are {times.unit}; give --fps", name
            )
        self._old, self._scale, self._name = times.seconds, scale, name
        self._rows = 0
        self._count(int(self._old[-1] * float(rate)))
        self.times = times.every(rate)
        assert self.times.seconds is not None
        self._new = self.times.seconds
        if not len(self._new):
            raise InputError("at this --rate, no frame falls within the recording", name)

    def _count(self, rows: int) -> None:
        self._rows += rows
        if self._rows > 2 * limits.FRAMES:
            raise InputError(f"this --rate passes the limit of {limits.FRAMES:,} rows", self._name)

    def _between(self, series: Series) -> tuple[Array, Array, Array]:
        """The new frames in its span; and for each, the row before and the share of the way on."""
        old = self._old[series.frames]
        frames = np.arange(*np.searchsorted(self._new, (old[0] - _SLACK, old[-1] + _SLACK)))
        rows = np.searchsorted(old, self._new[frames] + _SLACK) - 1
        past = self._new[frames] - old[rows]
        shares = np.where(past > _SLACK, past / np.append(np.diff(old), 1)[rows], 0)
        return frames, rows, shares

    def held(self, series: Series) -> Series:
        """A flag keeps its value until the next row."""
        if not len(series.frames):
            return series
        frames, rows, _ = self._between(series)
        return Series(frames, series.values[rows])

    def straight(self, series: Series) -> Series:
        if not len(series.frames):
            return series
        frames, rows, shares = self._between(series)
        start, end = series.values[rows], series.values[(rows + 1).clip(max=len(series.values) - 1)]
        moves = ((end - start).astype(float).T * shares).T
        return Series(
            frames, start + (moves if start.dtype == float else self._whole(moves, start))
        )

    def _whole(self, numbers: Array, like: Array) -> Array:
        """Rounded to the last place of a spec's numbers, so that a box keeps its size."""
        unit = self._scale // (2 * 10**limits.DECIMALS)
        return np.array(np.rint(numbers / float(unit)).astype(np.int64).astype(like.dtype) * unit)

    def body(self, body: Body) -> Body:
        x, y, poses = self.straight(body.x), self.straight(body.y), None
        if body.x.values.strides[0]:  # A fixed box takes no memory.
            self._count(len(x.frames))
        if body.poses is not None:
            unwrapped = body.poses.values.copy()
            unwrapped[:, ANGLE] = np.unwrap(unwrapped[:, ANGLE], period=360)
            poses = self.straight(Series(body.poses.frames, unwrapped))
            x, y = (self._bounds(poses, axis, body.x.values) for axis in (X, Y))
        return Body(x, y, poses, body.velocity and self.straight(body.velocity))

    def _bounds(self, poses: Series, axis: int, like: Array) -> Series:
        pose = poses.values.T
        angles = np.radians(pose[ANGLE] - 90 * axis)
        reach = (pose[LENGTH] * abs(np.cos(angles)) + pose[WIDTH] * abs(np.sin(angles))) / 2
        ends = np.stack([pose[axis] - reach, pose[axis] + reach], axis=1)
        return Series(poses.frames, self._whole(ends * float(self._scale), like))
