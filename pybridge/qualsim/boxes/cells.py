"""Cuts divide a line into cells: each cut is one, and so is each open stretch beside them.

Among n cuts there are 2n + 1 cells, numbered from the left. So the odd ones are the cuts.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise, product
from typing import NamedTuple

from qualsim.base.masks import between, runs

Cuts = Sequence[int]


def cell_count(cuts: Cuts) -> int:
    return 2 * len(cuts) + 1


def is_cut(cell: int) -> bool:
    return cell % 2 == 1


def cell_of(cuts: Cuts, value: int) -> int:
    index = bisect_left(cuts, value)
    return 2 * index + 1 if index < len(cuts) and cuts[index] == value else 2 * index


def samples(cuts: Cuts) -> list[int]:
    """One value in each cell."""
    values = [cuts[0] - 1]
    for cut, following in pairwise(cuts):
        values += (cut, (cut + following) // 2)
    return [*values, cuts[-1], cuts[-1] + 1]


class End(NamedTuple):
    """Where some cells end. If it is `strict`, the value itself is not among them."""

    value: int
    strict: bool


class Cells(NamedTuple):
    """The cells from the first to the last."""

    first: int
    last: int

    @property
    def mask(self) -> int:
        return between(self.first, self.last)

    def low(self, cuts: Cuts) -> End | None:
        """None if they have no lower end."""
        if self.first <= 0:
            return None
        return End(cuts[(self.first - 1) // 2], not is_cut(self.first))

    def high(self, cuts: Cuts) -> End | None:
        if self.last >= cell_count(cuts) - 1:
            return None
        return End(cuts[self.last // 2], not is_cut(self.last))

    def closure(self, cuts: Cuts) -> Cells:
        """With the cut at each end that is open."""
        first = self.first if is_cut(self.first) else self.first - 1
        last = self.last if is_cut(self.last) else self.last + 1
        return Cells(max(first, 0), min(last, cell_count(cuts) - 1))

    def holds_move(self, cuts: Cuts, *ends: int) -> bool:
        """Whether a move between these cells, its two ends aside, stays within. One is no move."""
        low, high = self.closure(cuts)
        return low <= min(ends) <= self.last and self.first <= max(ends) <= high


def cells_within(cuts: Cuts, low: End | None, high: End | None) -> Cells:
    """Those that lie wholly between two ends, which need not be cuts."""
    first, last = 0, cell_count(cuts) - 1
    if low:
        cell = cell_of(cuts, low.value)
        first = cell if is_cut(cell) and not low.strict else cell + 1
    if high:
        cell = cell_of(cuts, high.value)
        last = cell if is_cut(cell) and not high.strict else cell - 1
    return Cells(first, last)


class Rectangle(NamedTuple):
    x: Cells
    y: Cells

    def cells(self) -> Iterator[tuple[int, int]]:
        return product(range(self.x.first, self.x.last + 1), range(self.y.first, self.y.last + 1))


@cache
def maximal_rectangles(columns: tuple[int, ...]) -> list[Rectangle]:
    """Those that cannot grow within a set of cells. `columns[x]` is the mask of its cells' y."""
    found = []
    for first in range(len(columns)):
        common = columns[first]
        for last in range(first, len(columns)):
            common &= columns[last]
            beside = [columns[x] for x in (first - 1, last + 1) if 0 <= x < len(columns)]
            # A run of the common cells cannot grow in y. It is maximal if it cannot in x either.
            for rows in (Cells(*run) for run in runs(common)):
                if not any(column & rows.mask == rows.mask for column in beside):
                    found.append(Rectangle(Cells(first, last), rows))
    return found


def cells_meeting(cuts: Cuts, low: int | None, high: int | None) -> Cells:
    """Those that have a value from `low` to `high`."""
    first = 0 if low is None else cell_of(cuts, low)
    return Cells(first, cell_count(cuts) - 1 if high is None else cell_of(cuts, high))
