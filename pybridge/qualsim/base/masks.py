"""Sets of small numbers as bit masks: bit i stands for value i."""

from __future__ import annotations

from collections.abc import Iterable, Sequence


def members(mask: int) -> list[int]:
    """The values in a mask, in rising order."""
    values = []
    while mask:
        lowest = mask & -mask
        values.append(lowest.bit_length() - 1)
        mask ^= lowest
    return values


def mask_of(values: Iterable[int]) -> int:
    """The mask that holds these values."""
    mask = 0
    for value in values:
        mask |= 1 << value
    return mask


def image(mask: int, rows: Sequence[int]) -> int:
    """The union of the rows that the mask selects."""
    union = 0
    for value in members(mask):
        union |= rows[value]
    return union


def is_single(mask: int) -> bool:
    """Whether the mask holds exactly one value."""
    return mask.bit_count() == 1
