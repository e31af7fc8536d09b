"""Sets of small numbers as bit masks: bit i stands for value i."""

from __future__ import annotations

from collections.abc import Iterable, Sequence


def members(mask: int) -> list[int]:
    """The values in a mask, in rising order."""
    values = []
    while mask:
        bit = mask & -mask
        values.append(bit.bit_length() - 1)
        mask ^= bit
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


def up_to(value: int) -> int:
    """The mask of the values from 0 to this one."""
    return (2 << value) - 1


def between(first: int, last: int) -> int:
    """The mask of the values from the first to the last."""
    return up_to(last) >> first << first if first <= last else 0


def lowest(mask: int) -> int:
    """The least value in a mask."""
    return (mask & -mask).bit_length() - 1


def runs(mask: int) -> list[tuple[int, int]]:
    """The first and the last value of each run of neighbouring values in a mask."""
    found = []
    while mask:
        first = lowest(mask)
        after = first + lowest(~(mask >> first))
        found.append((first, after - 1))
        mask = mask >> after << after
    return found
