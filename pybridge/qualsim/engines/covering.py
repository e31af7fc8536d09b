"""A table as a few short clauses, by covering its forbidden tuples with boxes.

A box is one set of values for each variable, such that every tuple in it is forbidden. Its clause
says that some variable lies outside its set. The 729 triples of `cardinal` need 12 such clauses.
"""

from __future__ import annotations

from functools import lru_cache
from itertools import product

from qualsim.base.masks import mask_of, members
from qualsim.constraints.model import Pairs, Triples

Box = tuple[int, ...]

# Choosing among all maximal boxes takes too long for a calculus with more relations.
_LARGEST_COVERED = 13


def _row_boxes(table: Triples) -> list[Box]:
    """One box for each first value and each different row."""
    everything = (1 << len(table.rows)) - 1
    boxes: list[Box] = []
    for x, rows in enumerate(table.rows):
        for allowed in sorted(set(rows) - {everything}):
            ys = mask_of(y for y, row in enumerate(rows) if not row & ~allowed)
            boxes.append((1 << x, ys, everything ^ allowed))
    return boxes


def _maximal_boxes(table: Triples) -> set[Box]:
    """Each forbidden row, widened first along one variable and then along the other."""
    rows, values = table.rows, range(len(table.rows))
    everything = (1 << len(rows)) - 1
    barred = {everything ^ mask for row in rows for mask in row} | {1 << z for z in values}
    boxes: set[Box] = set()
    for zs in barred - {0}:
        free = [mask_of(y for y in values if not row[y] & zs) for row in rows]
        for ys in {a & b for a in free for b in free} - {0}:
            xs = [x for x in values if free[x] & ys == ys]
            allowed = 0
            for x, y in product(xs, members(ys)):
                allowed |= rows[x][y]
            boxes.add((mask_of(xs), ys, everything ^ allowed))
    return boxes


def _cover(table: Triples) -> list[Box]:
    """Greedily, the box that holds the most forbidden triples that are not yet covered."""
    size = len(table.rows)
    cells = {
        (xs, ys, zs): sum(zs << size * (size * x + y) for x, y in product(members(xs), members(ys)))
        for xs, ys, zs in sorted(_maximal_boxes(table))
    }
    left = 0
    for covered in cells.values():
        left |= covered
    chosen: list[Box] = []
    while left:
        box = max(cells, key=lambda box: (cells[box] & left).bit_count())
        chosen.append(box)
        left &= ~cells[box]
    return chosen


@lru_cache(maxsize=256)
def forbidden_boxes(table: Pairs | Triples) -> list[Box]:
    """Boxes that together hold exactly the tuples that the table forbids."""
    if isinstance(table, Triples):
        return _cover(table) if len(table.rows) <= _LARGEST_COVERED else _row_boxes(table)
    return [
        (mask_of(x for x, row in enumerate(table.rows) if not row & ~allowed), ~allowed)
        for allowed in sorted(set(table.rows))
    ]
