"""What is known of one thing over the frames of a recording."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from qualsim.base.bit_arrays import Array


class Series(NamedTuple):
    """The frames in which something is known, in rising order, and its value in each."""

    frames: Array
    values: Array

    def within(self, kept: Array) -> Series:
        """In these frames only, counted anew."""
        places = np.minimum(np.searchsorted(kept, self.frames), len(kept) - 1)
        mine = kept[places] == self.frames
        return Series(places[mine], self.values[mine])

    def only(self, rows: Array) -> Series:
        return Series(self.frames[rows], self.values[rows])


NOTHING = Series(np.zeros(0, np.int32), np.zeros(0, np.int8))


def common(first: Array, second: Array) -> tuple[Array, Array | slice, Array | slice]:
    """The frames that both have, and where each has them."""
    if not (len(first) and len(second)):
        return NOTHING.frames, slice(0), slice(0)
    if all(frames[-1] - frames[0] + 1 == len(frames) for frames in (first, second)):
        low = max(first[0], second[0])
        high = max(low, min(first[-1], second[-1]) + 1)
        own, other = (slice(low - frames[0], high - frames[0]) for frames in (first, second))
        return first[own], own, other
    return np.intersect1d(first, second, assume_unique=True, return_indices=True)


def aligned(first: Series, second: Series) -> tuple[Array, Array, Array]:
    """The frames that both have, and the values of each in them."""
    frames, own, other = common(first.frames, second.frames)
    return frames, first.values[own], second.values[other]


def turns(series: Series) -> Series:
    """The frames in which the value differs from that before, and the new one; -1 is unknown."""
    frames, values = series
    if not len(frames):
        return series
    gaps = np.diff(frames) > 1
    starts, stops = np.append(True, gaps | (np.diff(values) != 0)), np.append(gaps, True)
    return Series(
        np.append(frames[starts], frames[stops] + 1),
        np.append(values[starts], np.full(stops.sum(), -1)),
    )
