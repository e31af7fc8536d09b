"""Between bit masks and numpy's arrays. Apart from `masks`, as numpy takes a while to load."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]


def bits_of(booleans: Array) -> int:
    return int.from_bytes(np.packbits(booleans, bitorder="little").tobytes(), "little")


def booleans_of(bits: int, count: int) -> Array:
    packed = np.frombuffer(bits.to_bytes((count + 7) // 8, "little"), np.uint8)
    return np.unpackbits(packed, count=count, bitorder="little").view(bool)


def bits_at(places: Array) -> int:
    """The mask with these bits, which are given in rising order."""
    if not len(places):
        return 0
    first, last = int(places[0]), int(places[-1])
    if last - first + 1 == len(places):
        return (1 << len(places)) - 1 << first
    marked = np.zeros(last - first + 1, bool)
    marked[places - first] = True
    return bits_of(marked) << first
