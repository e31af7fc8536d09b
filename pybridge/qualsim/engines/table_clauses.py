"""A table as a few short clauses, by covering its forbidden tuples with Cartesian products.

A product is one set of values for each variable, such that every tuple in it is forbidden. Its
clause says that some variable lies outside its set. The 729 triples of `cardinal` need 12 such
clauses.
"""

from __future__ import annotations

from functools import lru_cache
from itertools import product

from qualsim.base.masks import mask_of, members
from qualsim.constraints.network import Pairs, Triples

Product = tuple[int, ...]

# Choosing among all maximal products takes too long for a calculus with more relations.
_LARGEST_COVERED = 13


def _row_products(table: Triples) -> list[Product]:
    """One product for each first value and each different row."""
    everything = (1 << len(table.rows)) - 1
    products: list[Product] = []
    for x, rows in enumerate(table.rows):
        for allowed in sorted(set(rows) - {everything}):
            ys = mask_of(y for y, row in enumerate(rows) if not row & ~allowed)
            products.append((1 << x, ys, everything ^ allowed))
    return products


def _maximal_products(table: Triples) -> set[Product]:
    """Each forbidden row, widened first along one variable and then along the other."""
    rows, values = table.rows, range(len(table.rows))
    everything = (1 << len(rows)) - 1
    barred = {everything ^ mask for row in rows for mask in row} | {1 << z for z in values}
    products: set[Product] = set()
    for zs in barred - {0}:
        free = [mask_of(y for y in values if not row[y] & zs) for row in rows]
        for ys in {a & b for a in free for b in free} - {0}:
            xs = [x for x in values if free[x] & ys == ys]
            allowed = 0
            for x, y in product(xs, members(ys)):
                allowed |= rows[x][y]
            products.add((mask_of(xs), ys, everything ^ allowed))
    return products


def _cover(table: Triples) -> list[Product]:
    """Greedily, the product that holds the most forbidden triples that are not yet covered."""
    size = len(table.rows)
    cells = {
        (xs, ys, zs): sum(zs << size * (size * x + y) for x, y in product(members(xs), members(ys)))
        for xs, ys, zs in sorted(_maximal_products(table))
    }
    left = 0
    for covered in cells.values():
        left |= covered
    chosen: list[Product] = []
    while left:
        sets = max(cells, key=lambda sets: (cells[sets] & left).bit_count())
        chosen.append(sets)
        left &= ~cells[sets]
    return chosen


@lru_cache(maxsize=256)
def forbidden_products(table: Pairs | Triples) -> list[Product]:
    """Products that together hold exactly the tuples that the table forbids."""
    if isinstance(table, Triples):
        return _cover(table) if len(table.rows) <= _LARGEST_COVERED else _row_products(table)
    return [
        (mask_of(x for x, row in enumerate(table.rows) if not row & ~allowed), ~allowed)
        for allowed in sorted(set(table.rows))
    ]
